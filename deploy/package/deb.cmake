# CPack's settings: `raphson` has the program, and `libraphson-dev` the libraries and headers.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Raphson project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY ${PROJECT_DESCRIPTION})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME raphson)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SUGGESTS bash-completion)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION
    "The server and its command line: minimization, nonlinear equations and model fitting.")

set(needs libeigen3-dev libfmt-dev libgrpc++-dev libopenblas-pthread-dev libprotobuf-dev pkg-config)
if(RAPHSON_WITH_SUITESPARSE)
  list(APPEND needs libsuitesparse-dev)
endif()
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libraphson-dev)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
list(JOIN needs ", " CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS)
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION
    "The solver and the client as static C++ libraries, with their headers and the proto files.")

include(CPack)
