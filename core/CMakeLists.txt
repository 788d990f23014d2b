pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)

add_library(raphson_core STATIC
  budget.cc
  driver.cc
  memory.cc
  minimize.cc
  names.cc
  options.cc
  result.cc
  settings.cc
  derivatives/element_sum.cc
  derivatives/tape.cc
  linalg/assembly.cc
  linalg/cholesky.cc
  linalg/cholesky_eigen.cc
  linalg/cholesky_lapack.cc
  linalg/krylov.cc
  linalg/symmetric.cc
  methods/auto.cc
  methods/catalog.cc
  methods/secant_pairs.cc
  methods/step_source.cc
  methods/stretch.cc
  model/convex_factor.cc
  model/diagonal_step.cc
  model/evaluator.cc
  model/local_model.cc
  model/scaling.cc
  model/subspace.cc
  registry/arrow.cc
  registry/banded.cc
  registry/block.cc
  registry/dense.cc
  registry/problem.cc
  registry/registry.cc
  registry/small.cc
  stopping/curvature.cc
  stopping/minimum_judge.cc
  stopping/progress.cc
  stopping/runaway.cc
  stopping/stationarity.cc
  stopping/verdict.cc)
add_library(raphson::core ALIAS raphson_core)
raphson_configure(raphson_core)
raphson_publish_headers(core)
target_link_libraries(raphson_core PRIVATE Eigen3::Eigen fmt::fmt PkgConfig::OpenBLAS)

if(RAPHSON_WITH_SUITESPARSE)
  # SuiteSparse 5 ships neither a CMake package nor a pkg-config file.
  find_path(SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
  find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
  target_sources(raphson_core PRIVATE linalg/cholesky_cholmod.cc linalg/cholmod_session.cc)
  target_include_directories(raphson_core SYSTEM PRIVATE ${SUITESPARSE_INCLUDE_DIR})
  target_link_libraries(raphson_core PRIVATE ${CHOLMOD_LIBRARY})
  target_compile_definitions(raphson_core PRIVATE RAPHSON_WITH_SUITESPARSE)
endif()
