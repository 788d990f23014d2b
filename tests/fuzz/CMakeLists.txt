# With other compilers than Clang the targets are only compiled, which keeps them from rotting.
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_library(fuzz_targets OBJECT ampl_fuzz.cc csv_fuzz.cc formula_fuzz.cc handler_fuzz.cc)
  raphson_configure(fuzz_targets)
  target_include_directories(fuzz_targets PRIVATE ..)
  return()
endif()

# The sanitizers are in the flags of the whole build. The parsers' take only the sources that they
# test, so that a short run need not wait for the solvers to compile.
set(core ${PROJECT_SOURCE_DIR}/core)
set(common_sources ${core}/resources/memory.cc ${core}/text/names.cc ${core}/text/utf8.cc)
file(GLOB formula_sources ${core}/formula/*.cc ${core}/linalg/assembly.cc ${core}/sampling.cc)
file(GLOB csv_sources ${PROJECT_SOURCE_DIR}/client/cli/csv/*.cc)
file(GLOB ampl_sources ${core}/ampl/*.cc)
add_executable(ampl_fuzz ampl_fuzz.cc ${ampl_sources} ${formula_sources} ${common_sources})
add_executable(csv_fuzz csv_fuzz.cc ${csv_sources} ${common_sources})
add_executable(formula_fuzz formula_fuzz.cc ${formula_sources} ${common_sources})
add_executable(handler_fuzz handler_fuzz.cc)
target_link_libraries(handler_fuzz PRIVATE scripted_client)
foreach(name ampl csv formula handler)
  raphson_configure(${name}_fuzz)
  target_link_libraries(${name}_fuzz PRIVATE fmt::fmt -fsanitize=fuzzer)
endforeach()
