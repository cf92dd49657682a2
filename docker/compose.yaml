# A whole site on one machine: see docs/deployment.md. Only the site's port is published, and only to this machine.
name: peritext

x-peritext: &peritext
  # No `image`: Compose builds the services at once, and fails if two of them export the same tag.
  build: {context: .., dockerfile: docker/Dockerfile}
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    PERITEXT_DATABASE_URL: postgres://peritext:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres/peritext
    PERITEXT_BROKER_URL: redis://redis/0
    PERITEXT_OPENSEARCH_URL: http://opensearch:9200/peritext
    PERITEXT_SECRET_KEY: ${PERITEXT_SECRET_KEY:?set it in docker/.env}
    PERITEXT_STORAGE_URL: ${PERITEXT_STORAGE_URL:-}
    PERITEXT_BASE_URL: ${PERITEXT_BASE_URL:-}
    PERITEXT_PROXIES: ${PERITEXT_PROXIES:-0}
    PERITEXT_ALLOW_HOSTS: ${PERITEXT_ALLOW_HOSTS:-}
  volumes:
    - files:/var/lib/peritext/files
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
    opensearch: {condition: service_healthy}

services:
  web:
    <<: *peritext
    command: [serve, --host, 0.0.0.0, --workers, "0"]
    ports: ["127.0.0.1:8000:8000"]

  worker:
    <<: *peritext
    command: [worker, --workers, "1", --heartbeat, /tmp/alive]
    deploy: {replicas: 2}
    healthcheck:
      test: [CMD-SHELL, "find /tmp/alive -mmin -2 | grep -q alive"]
      interval: 30s
      start_period: 60s

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: peritext
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, peritext]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]  # it holds nothing that is not made again
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

  opensearch:
    image: opensearchproject/opensearch:2
    restart: unless-stopped
    environment:
      discovery.type: single-node
      DISABLE_INSTALL_DEMO_CONFIG: "true"
      DISABLE_SECURITY_PLUGIN: "true"
      OPENSEARCH_JAVA_OPTS: -Xms2g -Xmx2g
    volumes:
      - opensearch:/usr/share/opensearch/data
    healthcheck:
      test: [CMD, curl, -fs, "http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=5s"]
      interval: 10s
      retries: 30

volumes:
  files:
  postgres:
  opensearch:
