FROM debian:12-slim AS build
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends \
      gcc libc6-dev make cmake pkgconf libmicrohttpd-dev libjansson-dev libsqlite3-dev nettle-dev \
      zlib1g-dev libsleef-dev libjs-chart.js libjs-katex libpq-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
RUN cmake -B build -DBURGERSD_TESTS=OFF \
    && cmake --build build --target burgersd --parallel "$(nproc)" \
    && strip build/burgersd

FROM debian:12-slim
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends \
      libmicrohttpd12 libjansson4 libsqlite3-0 libnettle8 zlib1g libsleef3 libpq5 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin burgersd \
    && install -d -o burgersd -g burgersd /data
COPY --from=build /source/build/burgersd /usr/bin/burgersd
USER 10001
ENV BURGERSD_HOST=0.0.0.0 XDG_STATE_HOME=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=6s --start-period=5s CMD ["burgersd", "health"]
ENTRYPOINT ["burgersd"]
CMD ["serve"]
