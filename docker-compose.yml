# Moorline for a team. docs/deployment.md says how to start it.

x-moorline: &moorline
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://moorline:${POSTGRES_PASSWORD:?Set it in .env}@postgres:5432/moorline
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis:6379/0
    MOORLINE_URL: "${MOORLINE_URL:-}"
    # The proxy's address changes with Docker's network. Only this host can reach the port.
    MOORLINE_TRUSTED_PROXY: "*"
  volumes:
    - home:/data
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-often: &often
  interval: 30s
  timeout: 20s
  start_period: 60s

services:
  web:
    <<: *moorline
    command: [moorline, serve, --host, 0.0.0.0, --port, "${MOORLINE_PORT:-8000}", --no-browser, --no-worker]
    ports:
      - 127.0.0.1:${MOORLINE_PORT:-8000}:${MOORLINE_PORT:-8000}
    healthcheck:
      <<: *often
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get("http://127.0.0.1:${MOORLINE_PORT:-8000}/health/", trust_env=False).raise_for_status()

  worker:
    <<: *moorline
    command: [moorline, worker]
    deploy:
      replicas: ${MOORLINE_WORKERS:-2}
    healthcheck:
      <<: *often
      test: [CMD, moorline, health, worker]

  beat:
    <<: *moorline
    command: [moorline, beat]
    healthcheck:
      <<: *often
      test: [CMD, moorline, health, beat]

  # It keeps nothing on disk: workers send lost messages again from the database.
  redis:
    image: redis:7-alpine
    user: redis
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?Set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in .env}
    healthcheck:
      <<: *often
      test: [CMD, redis-cli, -e, ping]

  postgres:
    image: postgres:17-alpine
    user: postgres
    restart: unless-stopped
    # Every thread of the web server and of each worker may hold a connection.
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: moorline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *often
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, moorline]

volumes:
  home:
  database:
