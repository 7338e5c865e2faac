# Build from the root of the repository:
#   docker build -f deploy/Dockerfile -t paretoflow .
ARG BUILD_IMAGE=rust:1.95.0-bookworm
ARG BASE_IMAGE=scratch

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY . .
# A build image may bring the bundle with it, as the one from deploy/build-offline does.
RUN [ -d /bundle ] || { cargo build --locked --release && deploy/bundle target/release/paretoflow /bundle; }

FROM ${BASE_IMAGE}
COPY --from=build /bundle /
USER 65532:65532
# Inside a container, loopback would reach nobody.
ENV PARETOFLOW_LISTEN=[::]:50051 PARETOFLOW_METRICS_LISTEN=[::]:9464
EXPOSE 50051 9464
ENTRYPOINT ["/usr/local/bin/paretoflow"]
CMD ["serve", "all"]
