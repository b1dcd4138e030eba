# From the repository's root: docker build -f deploy/Dockerfile -t cutbench .
# The image holds no licence. Mount one when it runs.
FROM python:3.12-slim

ARG EXTRAS=gurobi,cplex

# KubeRay's health checks call wget. tini reaps the processes of a worker that was killed.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tini wget \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md /source/
COPY benders /source/benders
COPY instances /source/instances
COPY orchestrator /source/orchestrator
COPY storage /source/storage
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[${EXTRAS}]" \
    && rm -rf /source \
    && useradd --create-home --uid 1000 cutbench \
    && install --directory --owner cutbench /data /var/cache/kernels

ENV CUTBENCH_CACHE=/data/cache \
    NUMBA_CACHE_DIR=/var/cache/kernels \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL="" \
    RAY_worker_niceness=0
USER 1000
# For the processor that builds the image. A container on another kind compiles its own.
RUN cutbench compile
WORKDIR /data
ENTRYPOINT ["tini", "--", "cutbench"]
CMD ["--help"]
