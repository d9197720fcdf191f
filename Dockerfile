ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
WORKDIR /src
COPY requirements.txt requirements-cluster.txt ./
RUN python3 -m venv /opt/lab \
    && /opt/lab/bin/pip install --no-cache-dir --only-binary :all: \
        --requirement requirements.txt --requirement requirements-cluster.txt
COPY . .
RUN /opt/lab/bin/pip install --no-cache-dir --no-deps . \
    && /opt/lab/bin/pip check \
    && /opt/lab/bin/pip uninstall --yes pip setuptools \
    && cd /opt/lab/lib/python3*/site-packages \
    && find scipy matplotlib h5py -type d -name tests -prune -exec rm -r {} + \
    && find . \( -name '*.js.map' -o -name '*.css.map' \) -delete \
    && rm -rf /opt/lab/share plotly/labextension plotly/package_data/widgetbundle.js \
        flask_bootstrap/static/bootstrap4

FROM ${BASE}
RUN useradd --uid 10001 --no-create-home --home-dir /cache lab \
    && install --directory --owner lab --mode 700 /cache
COPY --from=build /opt/lab /opt/lab
ENV PATH=/opt/lab/bin:$PATH \
    OTFS_LAB_HOST=0.0.0.0 \
    OTFS_LAB_CACHE_DIR=/cache
USER 10001
WORKDIR /cache
VOLUME /cache
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["python3", "-I", "-c", \
    "import http.client as h, os, sys; c = h.HTTPConnection('127.0.0.1', int(os.environ.get('OTFS_LAB_PORT') or 8050)); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["otfs-lab"]
CMD ["serve"]
