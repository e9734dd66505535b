# export WEAROUT_API_KEYS=$(openssl rand -hex 24)
# docker compose up --build --scale worker=3

x-wearout: &wearout
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  depends_on:
    redis:
      condition: service_healthy

x-redis-url: &redis-url redis://redis:6379/0

services:
  api:
    <<: *wearout
    command: [wearout, api]
    environment:
      WEAROUT_REDIS_URL: *redis-url
      WEAROUT_PORT: "8000"
      WEAROUT_API_KEYS: ${WEAROUT_API_KEYS:?set it to one or more keys, separated by commas}
    ports:
      - "${WEAROUT_PUBLISH:-127.0.0.1:8000}:8000"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get("http://127.0.0.1:8000/healthz", trust_env=False).raise_for_status()
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *wearout
    command: [wearout, worker]
    environment:
      WEAROUT_REDIS_URL: *redis-url
      WEAROUT_WORKERS: ${WEAROUT_WORKERS:-2}
    healthcheck:
      test: [CMD, wearout, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 5m

  # It has no password, so its port is not published.
  redis:
    image: redis:7.4-bookworm
    restart: unless-stopped
    command:
      - redis-server
      - --port
      - "6379"
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - ${WEAROUT_REDIS_MAX_BYTES:-4gb}
      - --maxmemory-policy
      - noeviction
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD, redis-cli, -e, -p, "6379", ping]
      interval: 5s
      timeout: 5s
      start_period: 1m

volumes:
  jobs:
