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

# An empty setting keeps its default.
x-settings: &settings
  WEAROUT_REDIS_URL: redis://redis:6379/0
  WEAROUT_LOG_LEVEL: ${WEAROUT_LOG_LEVEL:-}
  WEAROUT_LEASE_SECONDS: ${WEAROUT_LEASE_SECONDS:-}
  WEAROUT_RETENTION_DAYS: ${WEAROUT_RETENTION_DAYS:-}
  WEAROUT_MAX_BODY_BYTES: ${WEAROUT_MAX_BODY_BYTES:-}
  WEAROUT_MAX_RECORDS: ${WEAROUT_MAX_RECORDS:-}
  WEAROUT_MAX_BATCH_FITS: ${WEAROUT_MAX_BATCH_FITS:-}
  WEAROUT_MAX_COMPONENTS: ${WEAROUT_MAX_COMPONENTS:-}
  WEAROUT_MAX_SYSTEM_COMPONENTS: ${WEAROUT_MAX_SYSTEM_COMPONENTS:-}
  WEAROUT_MAX_EVOLUTIONS: ${WEAROUT_MAX_EVOLUTIONS:-}
  WEAROUT_MAX_POPULATION: ${WEAROUT_MAX_POPULATION:-}
  WEAROUT_MAX_ITERATIONS: ${WEAROUT_MAX_ITERATIONS:-}
  WEAROUT_MAX_BOOTSTRAP_SAMPLES: ${WEAROUT_MAX_BOOTSTRAP_SAMPLES:-}
  WEAROUT_MAX_RUN_SECONDS: ${WEAROUT_MAX_RUN_SECONDS:-}
  WEAROUT_MAX_ANSWER_SECONDS: ${WEAROUT_MAX_ANSWER_SECONDS:-}
  WEAROUT_MAX_UNFINISHED_FITS: ${WEAROUT_MAX_UNFINISHED_FITS:-}
  WEAROUT_MAX_CALLER_FITS: ${WEAROUT_MAX_CALLER_FITS:-}

services:
  api:
    <<: *wearout
    command: [wearout, api]
    environment:
      <<: *settings
      WEAROUT_PORT: "8000"
      # It refuses to start unless one of these two is set.
      WEAROUT_API_KEYS: ${WEAROUT_API_KEYS:-}
      WEAROUT_ACCOUNTS: ${WEAROUT_ACCOUNTS:-}
      WEAROUT_ROOT_PATH: ${WEAROUT_ROOT_PATH:-}
      WEAROUT_CORS_ORIGINS: ${WEAROUT_CORS_ORIGINS:-}
      WEAROUT_CALLBACK_URLS: ${WEAROUT_CALLBACK_URLS:-}
      WEAROUT_CALLBACK_SECRET: ${WEAROUT_CALLBACK_SECRET:-}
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
      <<: *settings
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
