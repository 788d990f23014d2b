pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)

add_library(raphson_core STATIC
  loss.cc
  options.cc
  result.cc
  sampling.cc
  settings.cc
  bookkeeping/budget.cc
  bookkeeping/memory.cc
  bookkeeping/notebook.cc
  derivatives/check.cc
  derivatives/colouring.cc
  derivatives/differences.cc
  derivatives/element.cc
  derivatives/element_sum.cc
  derivatives/element_system.cc
  derivatives/measured_hessian.cc
  derivatives/tape.cc
  formula/derivatives.cc
  formula/fit.cc
  formula/functions.cc
  formula/graph.cc
  formula/interpreter.cc
  formula/lexer.cc
  formula/parser.cc
  formula/problems.cc
  linalg/assembly.cc
  linalg/blas_threads.cc
  linalg/cholesky.cc
  linalg/cholesky_band.cc
  linalg/cholesky_eigen.cc
  linalg/cholesky_lapack.cc
  linalg/general.cc
  linalg/gill_murray.cc
  linalg/krylov.cc
  linalg/lu.cc
  linalg/lu_lapack.cc
  linalg/qr.cc
  linalg/qr_augmented.cc
  linalg/qr_lapack.cc
  linalg/symmetric.cc
  methods/auto.cc
  methods/auto_products.cc
  methods/auto_residual.cc
  methods/catalog.cc
  methods/dhh.cc
  methods/e_rnm.cc
  methods/leap.cc
  methods/line_search.cc
  methods/lm.cc
  methods/modified_cholesky.cc
  methods/newton.cc
  methods/ratio_rule.cc
  methods/residual_steps.cc
  methods/rnc.cc
  methods/rnc_monotone.cc
  methods/secant_pairs.cc
  methods/step_source.cc
  methods/stretch.cc
  model/box.cc
  model/convex_factor.cc
  model/diagonal_step.cc
  model/evaluator.cc
  model/jacobian_factor.cc
  model/local_model.cc
  model/product_model.cc
  model/residual_evaluator.cc
  model/residual_model.cc
  model/residual_subspace.cc
  model/robust_residuals.cc
  model/scaling.cc
  model/subspace.cc
  registry/arrow.cc
  registry/banded.cc
  registry/block.cc
  registry/dense.cc
  registry/monotone.cc
  registry/problem.cc
  registry/registry.cc
  registry/small.cc
  registry/systems.cc
  search/driver.cc
  search/minimization.cc
  search/residual_search.cc
  search/uncertainty.cc
  stopping/contradiction.cc
  stopping/curvature.cc
  stopping/jacobian_watch.cc
  stopping/luck.cc
  stopping/minimum_judge.cc
  stopping/product_judge.cc
  stopping/progress.cc
  stopping/residual_curvature.cc
  stopping/residual_judge.cc
  stopping/residual_measures.cc
  stopping/root_judge.cc
  stopping/runaway.cc
  stopping/stationarity.cc
  stopping/verdict.cc
  text/names.cc
  text/utf8.cc)
add_library(raphson::core ALIAS raphson_core)
raphson_configure(raphson_core)
raphson_publish_headers(core)
target_link_libraries(raphson_core PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt PkgConfig::OpenBLAS)
# Nothing reads the exception flags, and to keep them exact would leave its choices unvectorized.
set_source_files_properties(formula/interpreter.cc PROPERTIES COMPILE_OPTIONS -fno-trapping-math)

if(RAPHSON_WITH_SUITESPARSE)
  # SuiteSparse 5 ships neither a CMake package nor a pkg-config file.
  find_path(SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
  foreach(library spqr umfpack klu cholmod)
    find_library(SUITESPARSE_${library} ${library} REQUIRED)
    target_link_libraries(raphson_core PRIVATE ${SUITESPARSE_${library}})
  endforeach()
  target_link_libraries(raphson_core PRIVATE gomp)
  # These settings are by file, so that flipping the switch rebuilds little.
  set(backends
    linalg/cholesky_cholmod.cc linalg/cholmod_session.cc linalg/lu_suitesparse.cc linalg/qr_spqr.cc)
  target_sources(raphson_core PRIVATE ${backends})
  set_source_files_properties(${backends}
    PROPERTIES COMPILE_OPTIONS -isystem${SUITESPARSE_INCLUDE_DIR})
  set_source_files_properties(linalg/cholesky.cc linalg/qr.cc
    PROPERTIES COMPILE_DEFINITIONS RAPHSON_WITH_SUITESPARSE)
else()
  target_sources(raphson_core PRIVATE linalg/lu_eigen.cc)
endif()
