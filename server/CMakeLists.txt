find_package(nlohmann_json 3.11 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(spdlog 1.10 REQUIRED)
find_library(GRPC_REFLECTION_LIBRARY grpc++_reflection REQUIRED)
pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET cpp-httplib)

include(http/embed.cmake)

add_library(raphson_server STATIC
  ${embedded_pages}
  catalog.cc
  http/detached.cc
  http/guard.cc
  http/http_server.cc
  http/routes.cc
  limits/admission.cc
  limits/machine.cc
  limits/memory_pool.cc
  limits/slots.cc
  monitor/history.cc
  monitor/log.cc
  monitor/metrics.cc
  monitor/record.cc
  monitor/solve_registry.cc
  outcome.cc
  rpc/call.cc
  rpc/call_pool.cc
  rpc/service.cc
  security/access.cc
  security/listen.cc
  security/sha256.cc
  security/tls.cc
  server.cc
  solve/checkpoint.cc
  solve/constraints.cc
  solve/handler.cc
  solve/lease.cc
  solve/progress_filter.cc
  solve/protocol_session.cc
  solve/remote_constrained.cc
  solve/remote_evaluation.cc
  solve/remote_matrix.cc
  solve/remote_objective.cc
  solve/remote_residuals.cc
  solve/report.cc
  solve/request.cc)
raphson_configure(raphson_server)
raphson_publish_headers(server)
target_link_libraries(raphson_server PRIVATE
  raphson_core raphson_wire nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::HTTPLIB
  prometheus-cpp::core spdlog::spdlog Threads::Threads ${GRPC_REFLECTION_LIBRARY})
