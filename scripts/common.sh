# shellcheck shell=bash
# Sourced by the other scripts. Sets `root`, and installs and builds.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034
build_packages=(gcc libc6-dev make cmake pkgconf libmicrohttpd-dev libjansson-dev libsqlite3-dev nettle-dev
    zlib1g-dev libsleef-dev libjs-chart.js libjs-katex libpq-dev)

is_debian() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the named Debian packages that are missing.
need() {
    if ! is_debian; then
        echo "This is not Debian. Make sure that you have the equivalents of: $*" >&2
        return
    fi
    local package missing=()
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing Debian packages: ${missing[*]}" >&2
    as_root apt-get update -qq >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Puts a package's program on the PATH without installing the package, which would start a server.
borrow() {
    local program=$1 package=$2 tools=$root/build/tools
    PATH=$PATH:$tools/usr/bin:$tools/usr/sbin:/usr/sbin
    if command -v "$program" >/dev/null || ! is_debian; then return; fi
    echo "Unpacking $program from Debian's $package into build/tools" >&2
    mkdir -p "$tools"
    (cd "$tools" && { apt-get download -qq "$package" || { as_root apt-get update -qq && apt-get download -qq "$package"; }; } &&
        dpkg-deb -x "$package"_*.deb . && rm "$package"_*.deb) >&2
}

# build FOLDER 'TARGET...' [CMAKE FLAG...]
build() {
    local folder=$root/$1 targets
    read -ra targets <<<"$2"
    shift 2
    cmake -S "$root" -B "$folder" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release -DCMAKE_RULE_MESSAGES=OFF \
        -DCMAKE_TARGET_MESSAGES=OFF "$@" >/dev/null
    cmake --build "$folder" --target "${targets[@]}" --parallel "$(nproc)" >&2
}
