# One node that only serves, and several that solve, on PostgreSQL:
#   BURGERSD_TOKEN=... PGPASSWORD=... docker compose -f deploy/compose.postgres.yaml up --scale worker=4
x-node: &node
  build: ..
  environment:
    BURGERSD_DB: postgresql://burgersd@postgres/burgersd
    BURGERSD_TOKEN: ${BURGERSD_TOKEN:?choose a token}
    PGPASSWORD: ${PGPASSWORD:?choose a password for the database}
  depends_on:
    postgres: {condition: service_healthy}
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

services:
  api:
    <<: *node
    command: [serve, --workers, "0"]
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *node
    deploy: {replicas: 2}

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: burgersd
      POSTGRES_PASSWORD: ${PGPASSWORD:?choose a password for the database}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, burgersd]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  database:
