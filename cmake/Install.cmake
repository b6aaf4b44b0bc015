# Installs the headers, both libraries, the command, the CMake package and natcbs.pc. No installed
# file names the prefix, so the whole tree can be moved.

include(CMakePackageConfigHelpers)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/natcbs")

install(TARGETS natcbs natcbs_static EXPORT natcbs)
install(DIRECTORY include/ TYPE INCLUDE)
if(NATCBS_COMMAND)
  install(PROGRAMS "${natcbs_command}" TYPE BIN)
endif()
install(DIRECTORY docs examples schemas DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/natcbs")

install(EXPORT natcbs NAMESPACE natcbs:: FILE natcbsConfig.cmake DESTINATION "${package_folder}")
write_basic_package_version_file(natcbsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/natcbsConfigVersion.cmake" DESTINATION "${package_folder}")

file(RELATIVE_PATH natcbs_pc_to_include
     "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN natcbs_native_libraries " " natcbs_private_libraries)
configure_file(cmake/natcbs.pc.in natcbs.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/natcbs.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
