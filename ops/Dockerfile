# From the repository's root: docker build -f ops/Dockerfile -t sisu .
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN script/build

FROM debian:bookworm-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --uid 10001 --create-home --home-dir /var/lib/sisu sisu
COPY --from=build /src/target/release/sisu /usr/local/bin/sisu
USER sisu
VOLUME /var/lib/sisu
# The routes have no authentication, so publish the port on the host's loopback only.
ENV SISU_DATA_DIR=/var/lib/sisu SISU_LISTEN=0.0.0.0:9464
EXPOSE 9464
ENTRYPOINT ["sisu"]
CMD ["relay", "--config", "/etc/sisu/sisu.toml"]
