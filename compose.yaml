# One machine:  docker compose up
# A cluster:    docker compose up cluster-web worker     (the profile "cluster")
# Settings go in a file .env beside this one, as OTFS_LAB_* lines. See docs/deploy.md.

x-lab: &lab
  env_file:
    - path: .env
      required: false
  read_only: true
  tmpfs: [/tmp]
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-cluster: &cluster
  <<: *lab
  profiles: [cluster]
  build:
    context: .
    args:
      REQUIREMENTS: requirements-cluster.txt
  environment:
    OTFS_LAB_BROKER: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy

services:
  lab:
    <<: *lab
    build: .
    ports: ["${LAB_ADDRESS:-8050}:8050"]
    volumes: ["cache:/cache"]

  cluster-web:
    <<: *cluster
    ports: ["${LAB_ADDRESS:-8050}:8050"]

  worker:
    <<: *cluster
    command: [worker]
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  redis:
    image: redis:7.4-alpine
    profiles: [cluster]
    # Only a cache: nothing goes to disk, and the oldest values make room for new ones.
    command: [redis-server, --save, "", --maxmemory, 2gb, --maxmemory-policy, volatile-lru]
    user: redis
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  cache:
