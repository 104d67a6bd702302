# A dask cluster on one machine.
#   docker compose up --build --detach      the scheduler and the workers
#   docker compose run --rm nightly         one night, with the credentials of your environment
name: omega0

x-omega0: &omega0
  image: omega0:local
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [cluster]
  # Every container must see the inputs, the output and the cache under the same paths.
  volumes: ["data:/data"]

services:
  # Whoever reaches the scheduler can run code on the workers, so no port is published.
  scheduler:
    <<: *omega0
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    environment:
      DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES: "0" # omega0 counts the retries itself
    restart: unless-stopped

  # One thread each, as netCDF crashes under threads. The nanny replaces a worker that dies.
  worker:
    <<: *omega0
    command:
      [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --nanny, --memory-limit, "0", --no-dashboard]
    depends_on: [scheduler]
    deploy: {replicas: 2}
    restart: unless-stopped

  nightly:
    <<: *omega0
    profiles: [job]
    command:
      [omega0-nightly, /data/nightly.yaml, --date, yesterday, --set, "engine.scheduler=tcp://scheduler:8786"]
    environment: [CDSE_USERNAME, CDSE_PASSWORD, EARTHDATA_TOKEN, EARTHDATA_USERNAME, EARTHDATA_PASSWORD, OMEGA0_KEEP_DAYS]
    depends_on: [worker]
    networks: [cluster, default]
    volumes: ["data:/data", "./nightly.yaml:/data/nightly.yaml:ro"]
    stop_grace_period: 60s

networks:
  cluster: {internal: true}

volumes:
  data: {}
