# From the root of the repository: docker build -f docker/Dockerfile -t peritext .
FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/peritext
WORKDIR /source
COPY . .
# hadolint ignore=DL3013
RUN /opt/peritext/bin/pip install --no-cache-dir ".[server]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --home-dir /var/lib/peritext --create-home peritext \
 && install -d -o peritext -g peritext /var/lib/peritext/files
COPY --from=build /opt/peritext /opt/peritext
ENV PATH=/opt/peritext/bin:$PATH PERITEXT_HOME=/var/lib/peritext PYTHONUNBUFFERED=1
USER 10001
WORKDIR /var/lib/peritext
VOLUME /var/lib/peritext
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=20s --start-period=60s \
  CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/health/', timeout=15)"]
ENTRYPOINT ["peritext"]
CMD ["serve", "--host", "0.0.0.0"]
