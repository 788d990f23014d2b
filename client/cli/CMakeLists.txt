find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

add_subdirectory(csv)

add_executable(raphson
  files.cc
  main.cc
  signals.cc
  arguments/ampl_arguments.cc
  arguments/ampl_options.cc
  arguments/arguments.cc
  arguments/command_line.cc
  arguments/completion.cc
  arguments/monitor_arguments.cc
  arguments/server_arguments.cc
  arguments/solving_arguments.cc
  arguments/solving_flags.cc
  arguments/values.cc
  arguments/variables.cc
  commands/ampl.cc
  commands/catalog.cc
  commands/fit.cc
  commands/health.cc
  commands/monitor.cc
  commands/profile.cc
  commands/solve.cc
  output/chart.cc
  output/constraint_text.cc
  output/fit_plot.cc
  output/fit_text.cc
  output/json.cc
  output/output.cc
  output/performance_profile.cc
  output/sol.cc
  output/solve_text.cc)
raphson_configure(raphson)
raphson_publish_headers(cli)
set_target_properties(raphson PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(raphson PRIVATE
  raphson_connection raphson_core raphson_csv raphson_server CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
# These run once, and optimizing CLI11's templates takes longer than any other file.
get_target_property(argument_sources raphson SOURCES)
list(FILTER argument_sources INCLUDE REGEX ^arguments/)
list(FILTER argument_sources EXCLUDE REGEX "values|variables")  # These read long files.
set_source_files_properties(${argument_sources} PROPERTIES COMPILE_OPTIONS -O0)

# A sanitizer brings an allocator of its own.
find_library(JEMALLOC_LIBRARY jemalloc)
if(JEMALLOC_LIBRARY AND NOT CMAKE_CXX_FLAGS MATCHES -fsanitize)
  target_sources(raphson PRIVATE allocator.cc)
  target_link_libraries(raphson PRIVATE ${JEMALLOC_LIBRARY})
endif()
