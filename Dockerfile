# The base must be Debian 12, or have its package names.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS build
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /src
COPY scripts/packages/build.txt scripts/packages/
# Versions follow the base's release, so that security fixes arrive.
# hadolint ignore=DL3008,DL3009
RUN apt-get update \
 && xargs -a scripts/packages/build.txt apt-get install -y --no-install-recommends
COPY . .
RUN cmake -B build -G Ninja && ninja -C build -j "$(nproc)" raphson && strip build/raphson

FROM ${BASE_IMAGE}
# hadolint ignore=DL3008
RUN apt-get update \
 && apt-get install -y --no-install-recommends \
      libcholmod3 libgrpc++1.51 libklu1 libopenblas0-pthread libspdlog1.10 libspqr2 libumfpack5 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin raphson
COPY --from=build /src/build/raphson /usr/local/bin/raphson
USER 10001
ENV RAPHSON_LISTEN=0.0.0.0:50051
EXPOSE 50051
HEALTHCHECK --interval=10s --timeout=5s CMD ["raphson", "health"]
ENTRYPOINT ["raphson"]
# The port is open to whoever can reach the container, so publish it with care.
CMD ["serve", "--insecure"]
