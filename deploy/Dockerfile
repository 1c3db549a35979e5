# From the project's root: docker build -f deploy/Dockerfile -t geokeep .
FROM python:3.11-slim AS build
COPY pyproject.toml README.md LICENSE /source/
COPY pipeline /source/pipeline
COPY scheduler /source/scheduler
COPY adapters /source/adapters
RUN python -m venv /opt/geokeep && /opt/geokeep/bin/pip install --no-cache-dir '/source[fleet,pus,sftp,signing,yamcs]'

FROM python:3.11-slim
COPY --from=build /opt/geokeep /opt/geokeep
RUN useradd --uid 10001 --no-create-home geokeep && install -d -o geokeep -g geokeep /site /cache
USER geokeep
ENV PATH=/opt/geokeep/bin:$PATH GEOKEEP_SITE=/site NUMBA_CACHE_DIR=/cache MPLCONFIGDIR=/cache
VOLUME /site /cache
WORKDIR /site
HEALTHCHECK --interval=60s --timeout=30s --start-period=120s CMD ["geokeep", "health"]
ENTRYPOINT ["geokeep"]
CMD ["run"]
