FROM python:3.12-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
# The pinned dependencies come first, so that a change to the code doesn't install them again.
COPY requirements/runtime.txt requirements/
RUN python -m venv /opt/greeks && /opt/greeks/bin/pip install -r requirements/runtime.txt
COPY pyproject.toml README.md ./
COPY app app
# Making the app compiles its loops into the package. Other vector instructions compile into /tmp.
RUN /opt/greeks/bin/pip install --no-deps . \
    && /opt/greeks/bin/python -I -c "from app.main import app"

FROM python:3.12-slim-bookworm
COPY --from=build /opt/greeks /opt/greeks
ENV PATH=/opt/greeks/bin:$PATH GREEKS_HOST=0.0.0.0 GREEKS_PORT=8000
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['GREEKS_PORT'])); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["greeks-api"]
