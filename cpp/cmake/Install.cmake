# The library, its headers and its CMake package, as the component "cpp".
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME cpp)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/JohnEllipsoid)

install(TARGETS john_ellipsoid EXPORT JohnEllipsoid INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/john TYPE INCLUDE)
install(EXPORT JohnEllipsoid NAMESPACE john:: FILE JohnEllipsoidTargets.cmake DESTINATION ${config_dir})
configure_package_config_file(cmake/JohnEllipsoidConfig.cmake.in JohnEllipsoidConfig.cmake
  INSTALL_DESTINATION ${config_dir})
write_basic_package_version_file(JohnEllipsoidConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
  ${CMAKE_CURRENT_BINARY_DIR}/JohnEllipsoidConfig.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/JohnEllipsoidConfigVersion.cmake
  DESTINATION ${config_dir})
