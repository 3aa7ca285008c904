# CEDANT_TENANTS=NAME:KEY REDIS_PASSWORD=... docker compose up --build --scale worker=4
# The password goes into a URL, so keep it to letters and digits.

x-cedant: &cedant
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  volumes:
    - arrays:/data
  depends_on:
    redis:
      condition: service_healthy

x-stores: &stores
  CEDANT_REDIS_URL: redis://:${REDIS_PASSWORD:?}@redis:6379/0
  CEDANT_BLOB_URL: /data/blobs

services:
  api:
    <<: *cedant
    command: [api]
    environment:
      <<: *stores
      # The API refuses to start with neither.
      CEDANT_TENANTS: "${CEDANT_TENANTS:-}"
      CEDANT_API_KEYS: "${CEDANT_API_KEYS:-}"
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *cedant
    command: [worker]
    # Each worker's share. A solve is stopped at three quarters of it, before the kernel would kill anything.
    mem_limit: ${WORKER_MEMORY:-4gb}
    environment:
      <<: *stores
      CEDANT_DRAIN_SECONDS: "20"
    healthcheck:
      test: [CMD, python, -m, app.probe, worker]

  redis:
    image: redis:7
    restart: unless-stopped
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${REDIS_MEMORY:-4gb}
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      start_period: 5m
    volumes:
      - store:/data

volumes:
  arrays:
  store:
