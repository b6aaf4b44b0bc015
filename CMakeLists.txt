cmake_minimum_required(VERSION 3.20)

include("${CMAKE_CURRENT_LIST_DIR}/cmake/Version.cmake")
project(natcbs VERSION ${NATCBS_VERSION} DESCRIPTION "${NATCBS_DESCRIPTION}" LANGUAGES C)

include(cmake/Options.cmake)
include(cmake/Cargo.cmake)
include(cmake/Libraries.cmake)
if(NATCBS_INSTALL)
  include(cmake/Install.cmake)
  if(NATCBS_IS_TOP_LEVEL)
    include(cmake/Package.cmake)
  endif()
endif()
