# `docker compose up` serves the lab. The profile "cluster" adds Redis and workers.
# Settings go in a file .env beside this one, as OTFS_LAB_* lines. See docs/deploy.md.

x-lab: &lab
  build: .
  env_file:
    - path: .env
      required: false
  read_only: true
  tmpfs: [/tmp]
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  lab:
    <<: *lab
    ports: ["${LAB_ADDRESS:-${OTFS_LAB_PORT:-8050}}:8050"]
    volumes: ["cache:/cache"]
    environment:
      # Inside the container the port is fixed. The variable chooses the published one.
      - OTFS_LAB_PORT=8050
      # These three may come from the shell too.
      - OTFS_LAB_PASSWORD
      - OTFS_LAB_URL_PREFIX
      - OTFS_LAB_BROKER

  worker:
    <<: *lab
    profiles: [cluster]
    command: [worker]
    # Not a flag, because every user of the machine can read a command line.
    environment: ["OTFS_LAB_BROKER=${OTFS_LAB_BROKER:-redis://redis:6379/0}"]
    depends_on: [redis]
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  redis:
    image: redis:7.4-alpine
    profiles: [cluster]
    # Only a cache: nothing goes to disk. The size is a quarter more than OTFS_LAB_MAX_CACHE_BYTES.
    command: [redis-server, --save, "", --maxmemory, 2560mb, --maxmemory-policy, volatile-lru]
    user: redis
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped

volumes:
  cache:
