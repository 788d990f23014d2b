find_package(spdlog 1.10 REQUIRED)
find_library(GRPC_REFLECTION_LIBRARY grpc++_reflection REQUIRED)

add_library(raphson_server STATIC
  call.cc
  call_pool.cc
  catalog.cc
  conversation.cc
  machine.cc
  remote_evaluation.cc
  remote_matrix.cc
  remote_objective.cc
  remote_residuals.cc
  report.cc
  request.cc
  server.cc
  solve_handler.cc)
raphson_configure(raphson_server)
raphson_publish_headers(server)
target_link_libraries(raphson_server PRIVATE
  raphson_core raphson_wire spdlog::spdlog Threads::Threads ${GRPC_REFLECTION_LIBRARY})
