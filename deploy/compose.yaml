# One node, with SQLite in a volume:
#   BURGERSD_TOKEN=... docker compose -f deploy/compose.yaml up
services:
  burgersd:
    build: ..
    ports: ["127.0.0.1:8080:8080"]
    environment:
      BURGERSD_TOKEN: ${BURGERSD_TOKEN:?choose a token}
    volumes: ["store:/data"]
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

volumes:
  store:
