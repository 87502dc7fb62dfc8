FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PATH=/opt/hedgeplan/bin:$PATH
WORKDIR /build
COPY requirements.lock ./
RUN python -m venv /opt/hedgeplan && pip install --no-cache-dir -r requirements.lock
COPY pyproject.toml hatch_build.py README.md ./
COPY examples examples
COPY src src
RUN pip install --no-cache-dir --no-deps .
RUN useradd --system --uid 10001 hedgeplan && install -d -o hedgeplan /data /var/cache/hedgeplan
# The solver is compiled for the processor that it finds, on first use.
ENV NUMBA_CACHE_DIR=/var/cache/hedgeplan

USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
ENTRYPOINT ["hedgeplan"]
CMD ["serve", "--host", "0.0.0.0", "--data-dir", "/data"]
