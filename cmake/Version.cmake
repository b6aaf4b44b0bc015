# Reads NATCBS_VERSION and NATCBS_DESCRIPTION from Cargo.toml, so that they are stated once.

set(natcbs_manifest "${CMAKE_CURRENT_SOURCE_DIR}/Cargo.toml")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${natcbs_manifest}")

foreach(key IN ITEMS version description)
  file(STRINGS "${natcbs_manifest}" line REGEX "^${key} = " LIMIT_COUNT 1)
  string(TOUPPER "NATCBS_${key}" variable)
  string(REGEX REPLACE "^${key} = \"(.*)\"$" "\\1" ${variable} "${line}")
endforeach()
