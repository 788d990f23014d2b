find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

add_subdirectory(csv)

add_executable(raphson
  arguments.cc
  catalog.cc
  chart.cc
  command_line.cc
  completion.cc
  files.cc
  fit.cc
  fit_plot.cc
  fit_text.cc
  health.cc
  json.cc
  main.cc
  monitor.cc
  monitor_arguments.cc
  output.cc
  performance_profile.cc
  profile.cc
  server_arguments.cc
  signals.cc
  solve.cc
  solve_text.cc
  solving_arguments.cc
  values.cc
  variables.cc)
raphson_configure(raphson)
raphson_publish_headers(cli)
set_target_properties(raphson PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(raphson PRIVATE
  raphson_connection raphson_core raphson_csv raphson_server CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
# These run once, and optimizing CLI11's templates takes longer than any other file.
set_source_files_properties(arguments.cc command_line.cc completion.cc monitor_arguments.cc
  server_arguments.cc solving_arguments.cc PROPERTIES COMPILE_OPTIONS -O0)

# A sanitizer brings an allocator of its own.
find_library(JEMALLOC_LIBRARY jemalloc)
if(JEMALLOC_LIBRARY AND NOT CMAKE_CXX_FLAGS MATCHES -fsanitize)
  target_sources(raphson PRIVATE allocator.cc)
  target_link_libraries(raphson PRIVATE ${JEMALLOC_LIBRARY})
endif()
