# With other compilers than Clang the targets are only compiled, which keeps them from rotting.
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_library(fuzz_targets OBJECT csv_fuzz.cc formula_fuzz.cc)
  raphson_configure(fuzz_targets)
  return()
endif()

# Only the code under test is built with the sanitizers, and not the solvers.
set(core ${PROJECT_SOURCE_DIR}/core)
file(GLOB formula_sources ${core}/formula/*.cc ${core}/linalg/assembly.cc ${core}/sampling.cc)
file(GLOB csv_sources ${PROJECT_SOURCE_DIR}/client/cli/csv/*.cc)
foreach(name csv formula)
  add_executable(${name}_fuzz ${name}_fuzz.cc ${${name}_sources}
                 ${core}/memory.cc ${core}/names.cc ${core}/utf8.cc)
  raphson_configure(${name}_fuzz)
  set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  target_compile_options(${name}_fuzz PRIVATE -O1 -g -D_GLIBCXX_ASSERTIONS ${sanitizers})
  target_link_libraries(${name}_fuzz PRIVATE fmt::fmt ${sanitizers})
endforeach()
