# The service and the console on one site. The first time: docker compose run --rm service init /site
# GEOKEEP_SITE_DIR names a folder of the host as the site, for files to go in and out. Without it the site is a volume.
name: geokeep

x-geokeep: &geokeep
  image: geokeep
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 2m
  volumes: ["${GEOKEEP_SITE_DIR:-site}:/site", "cache:/cache"]
  # The variables that site.toml names as { env = "VARIABLE" }.
  env_file: [{ path: secrets.env, required: false }]

services:
  service:
    <<: *geokeep
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: [run]

  console:
    <<: *geokeep
    depends_on: [service]
    # It listens on the container's own addresses, and is published on the host's loopback only.
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck: { disable: true }

volumes:
  site:
  cache:
