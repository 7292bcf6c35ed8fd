FROM python:3.11-slim AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements/runtime.txt requirements/runtime.txt
RUN python -m venv /opt/nullwise && /opt/nullwise/bin/pip install -r requirements/runtime.txt
COPY pyproject.toml README.md LICENSE ./
COPY core core
COPY workers workers
COPY service service
RUN /opt/nullwise/bin/pip install --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home nullwise && install -d -o nullwise /data /cache
COPY --from=build /opt/nullwise /opt/nullwise
# Kernels are compiled for the host's processor on first start, and kept in /cache.
ENV PATH=/opt/nullwise/bin:$PATH \
    NULLWISE_DATA_DIR=/data \
    NUMBA_CACHE_DIR=/cache/numba \
    MPLCONFIGDIR=/cache/matplotlib
USER 10001
WORKDIR /data
VOLUME ["/data", "/cache"]
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]
# Every /v1 route but the catalogue answers 401 until `nullwise keys create` has made a key.
ENV NULLWISE_ACCESS=keys
CMD ["nullwise", "serve", "--host", "0.0.0.0", "--port", "8000"]
