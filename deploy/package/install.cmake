# What `cmake --install` puts where. The components are "program" and "development".

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/raphson)

# raphson_install_libraries(SET NAME...): exports each raphson_NAME as raphson::NAME.
function(raphson_install_libraries set)
  foreach(name ${ARGN})
    set_target_properties(raphson_${name} PROPERTIES EXPORT_NAME ${name})
    install(TARGETS raphson_${name} EXPORT raphson-${set} COMPONENT development
            INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  endforeach()
  install(EXPORT raphson-${set} NAMESPACE raphson:: DESTINATION ${config_dir} COMPONENT development)
endfunction()

# raphson_install_headers(PART PATH...). These headers, and no others, are the C++ interface.
function(raphson_install_headers part)
  foreach(path ${ARGN})
    cmake_path(GET path PARENT_PATH folder)
    install(FILES ${RAPHSON_INCLUDE_DIR}/raphson/${part}/${path}.h COMPONENT development
            DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/raphson/${part}/${folder})
  endforeach()
endfunction()

raphson_install_libraries(core core)
raphson_install_headers(core
  checkpoint constrained_objective errors formula/problems index interruption linalg/matrix loss matrix
  memory_limit objective options registry/problem registry/registry residuals result settings solve supply task)

if(TARGET raphson_client)
  raphson_install_libraries(client client connection proto wire)
  raphson_install_headers(client client connection connection_options error problems)
  raphson_install_headers(wire names)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/generated/raphson proto/raphson TYPE INCLUDE
          COMPONENT development FILES_MATCHING PATTERN *.h PATTERN *.proto)
endif()

# Every release keeps the interfaces of the earlier ones.
write_basic_package_version_file(raphson-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/raphson-config.cmake
              ${PROJECT_BINARY_DIR}/raphson-config-version.cmake
        DESTINATION ${config_dir} COMPONENT development)

if(TARGET raphson)
  install(TARGETS raphson COMPONENT program)
  install(FILES ${CMAKE_CURRENT_LIST_DIR}/completion.bash RENAME raphson COMPONENT program
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
  install(FILES README.md TYPE DOC COMPONENT program)
  install(DIRECTORY docs TYPE DOC COMPONENT program)
endif()
