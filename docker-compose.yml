# HEDGEPLAN_API_KEYS=... docker compose up --build --scale worker=4
x-hedgeplan: &hedgeplan
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  restart: unless-stopped
  depends_on:
    redis: { condition: service_healthy }

services:
  api:
    <<: *hedgeplan
    command: [api, --host, 0.0.0.0]
    ports: ["127.0.0.1:8000:8000"]
    environment:
      HEDGEPLAN_API_KEYS: ${HEDGEPLAN_API_KEYS?Set it, for example in .env; see docs/operations.md}
      HEDGEPLAN_ALLOW_NO_KEYS: ${HEDGEPLAN_ALLOW_NO_KEYS:-}
      HEDGEPLAN_WEBHOOK_SECRET: ${HEDGEPLAN_WEBHOOK_SECRET:-}
      HEDGEPLAN_CALLBACK_HOSTS: ${HEDGEPLAN_CALLBACK_HOSTS:-}
      HEDGEPLAN_PUBLIC_URL: ${HEDGEPLAN_PUBLIC_URL:-}
      HEDGEPLAN_REDIS_URL: redis://redis:6379/0

  worker:
    <<: *hedgeplan
    command: [worker]
    environment:
      HEDGEPLAN_REDIS_URL: redis://redis:6379/0
    volumes: ["compiled:/var/cache/hedgeplan"] # The rest of the image is read-only.
    healthcheck: { disable: true } # The image's check asks the API, which a worker does not run.

  redis:
    image: redis:7.4-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes: ["store:/data"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  compiled:
  store:
