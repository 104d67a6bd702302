# From the checkout's root:  docker build --file deploy/Dockerfile --tag omega0:local .

FROM python:3.11-slim-bookworm AS build
# pyhdf has no wheel for arm64, and is compiled there. The "alt" HDF4 does not clash with netCDF.
# Debian keeps only each package's newest version, so none is pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev libhdf4-alt-dev \
    && rm -rf /var/lib/apt/lists/*
ENV INCLUDE_DIRS=/usr/include/hdf
WORKDIR /source
COPY LICENSE README.md pyproject.toml requirements.lock ./
COPY schemas schemas
COPY processor processor
COPY plugins/omega0_plugins plugins/omega0_plugins
RUN python -m venv /opt/omega0 \
    && /opt/omega0/bin/pip install --no-cache-dir --constraint requirements.lock ".[archives,stac,zarr]"

FROM python:3.11-slim-bookworm
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libhdf4-0-alt \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/omega0 /opt/omega0
COPY deploy/nightly.sh /opt/omega0/bin/omega0-nightly
RUN chmod 755 /opt/omega0/bin/omega0-nightly \
    && useradd --uid 10001 --user-group --home-dir /data omega0 \
    && install --directory --owner omega0 --group omega0 /data
# All that is written goes to /data or /tmp, so the rest may be read-only.
ENV PATH=/opt/omega0/bin:$PATH \
    HOME=/data \
    OMEGA0_CACHE=/data/cache \
    NUMBA_CACHE_DIR=/data/cache/numba \
    MPLCONFIGDIR=/data/cache/matplotlib
USER 10001:10001
WORKDIR /data
CMD ["omega0", "--help"]
