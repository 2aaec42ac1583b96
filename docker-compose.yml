# A whole cluster on one machine. docs/cluster.md says how to use it.
name: paretolab

x-logs: &logs
  driver: json-file
  options: { max-size: 10m, max-file: "5" }

x-paretolab: &paretolab
  build: .
  init: true
  restart: unless-stopped
  logging: *logs
  # Compiled code, so that a new container starts at once.
  volumes: ["cache:/home/lab/.cache"]
  environment: &addresses
    PARETOLAB_DB: postgresql://paretolab:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres:5432/paretolab
    PARETOLAB_BROKER: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis:6379/0
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-often: &often
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 30s

services:
  postgres:
    image: postgres:17
    user: postgres
    restart: unless-stopped
    logging: *logs
    shm_size: 256mb
    environment:
      POSTGRES_USER: paretolab
      POSTGRES_DB: paretolab
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    ports: ["127.0.0.1:${POSTGRES_PORT:-}:5432"]
    volumes: ["results:/var/lib/postgresql/data"]
    healthcheck:
      <<: *often
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, paretolab]

  # It holds nothing that the database cannot send again, so it has no volume.
  redis:
    image: redis:7
    user: redis
    restart: unless-stopped
    logging: *logs
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    ports: ["127.0.0.1:${REDIS_PORT:-}:6379"]
    healthcheck:
      <<: *often
      test: [CMD, redis-cli, -p, "6379", ping]

  migrate:
    <<: *paretolab
    command: [db, upgrade]
    restart: on-failure
    depends_on:
      postgres: { condition: service_healthy }

  scheduler:
    <<: *paretolab
    command: [scheduler]
    healthcheck:
      <<: *often
      test: [CMD, paretolab, health, scheduler]

  # More of them: docker compose up -d --scale worker=4
  worker:
    <<: *paretolab
    command: [worker, --jobs, "${WORKER_JOBS:-2}"]
    stop_grace_period: 20s
    healthcheck:
      <<: *often
      test: [CMD, paretolab, health, worker]

  flower:
    <<: *paretolab
    command: [flower, --address, 0.0.0.0, --port, "5555"]
    environment:
      <<: *addresses
      PARETOLAB_FLOWER_LOGIN: paretolab:${FLOWER_PASSWORD:?set FLOWER_PASSWORD}
    ports: ["127.0.0.1:5555:5555"]
    healthcheck:
      <<: *often
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5555/healthcheck')"]

  # It has the same login as Flower. Other containers, such as Prometheus, call it `dashboard`.
  dashboard:
    <<: *paretolab
    command: [dashboard, --address, 0.0.0.0, --port, "8555", --allow-host, dashboard]
    environment:
      <<: *addresses
      PARETOLAB_DASHBOARD_LOGIN: paretolab:${FLOWER_PASSWORD:?set FLOWER_PASSWORD}
    ports: ["127.0.0.1:8555:8555"]
    healthcheck:
      <<: *often
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8555/healthcheck')"]

volumes:
  results:
  cache:
