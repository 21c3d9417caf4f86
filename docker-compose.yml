# docker compose up --build --scale api=4
services:
  api:
    build: .
    image: greeks-api:0.4.0
    pull_policy: build
    environment:
      GREEKS_API_KEYS: ${GREEKS_API_KEYS:-}
      GREEKS_API_KEY: ${GREEKS_API_KEY:-} # No setting: passed on so that the slip stops the start.
      GREEKS_CORS_ORIGINS: ${GREEKS_CORS_ORIGINS:-}
      GREEKS_LOG_FORMAT: json
      FORWARDED_ALLOW_IPS: "*" # Only nginx can reach the replicas, so logs may name its client.
    deploy:
      replicas: 2
      resources:
        limits:
          memory: 1g
    read_only: true
    tmpfs: [/tmp] # for the compiled loops, if the image was built on another kind of CPU
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 35s # GREEKS_LAME_DUCK, GREEKS_SHUTDOWN_TIMEOUT and a little

  nginx:
    image: nginx:1.28-alpine
    depends_on:
      api:
        condition: service_healthy
    ports:
      - ${PUBLISH:-127.0.0.1:8000}:8080
    volumes:
      - ./deploy/nginx/greeks.conf:/etc/nginx/conf.d/default.conf:ro
      - ./deploy/nginx/replicas.conf:/etc/nginx/replicas.conf:ro
    restart: unless-stopped
    stop_grace_period: 35s
