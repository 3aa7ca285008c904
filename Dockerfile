FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /build
COPY pyproject.toml constraints.txt README.md ./
COPY cedant cedant
COPY worker worker
COPY app app
RUN python -m pip install -c constraints.txt .
RUN useradd --uid 10001 --create-home cedant && install -d -o cedant -m 700 /data

USER 10001
WORKDIR /home/cedant
# The service refuses this address unless CEDANT_TENANTS or CEDANT_API_KEYS is set.
ENV CEDANT_HOST=0.0.0.0 CEDANT_PORT=8000 CEDANT_DATA_DIR=/data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s CMD ["python", "-m", "app.probe", "api"]
ENTRYPOINT ["cedant"]
CMD ["serve"]
