# Defines natcbs::natcbs (shared) and natcbs::natcbs_static.
#
# Cargo's archive exposes all of Rust's standard library, which clashes with any other Rust library
# in the same program. So it is sealed: linked into one object in which only the functions of
# natcbs.h stay global. Both libraries are made of that object.

include(GNUInstallDirs)

set(header "${PROJECT_SOURCE_DIR}/include/natcbs.h")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
file(STRINGS "${header}" declarations REGEX "^[a-z].*[ *]natcbs_[a-z0-9_]+\\(")
string(REGEX MATCHALL "natcbs_[a-z0-9_]+\\(" roots "${declarations}")
list(TRANSFORM roots REPLACE "(.+)\\(" "--undefined=\\1")

set(sealed "${PROJECT_BINARY_DIR}/natcbs.o")
add_custom_command(
  OUTPUT "${sealed}"
  COMMAND "${CMAKE_LINKER}" -r --gc-sections ${roots} -o "${sealed}" "${natcbs_rust_archive}"
  # Section groups go too: the final link would merge them by name with another library's.
  COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=natcbs_* --strip-debug
          --remove-section=.group --remove-section=.llvmbc --remove-section=.llvmcmd "${sealed}"
  DEPENDS "${natcbs_rust_archive}" "${header}"
  COMMENT "Sealing natcbs.o"
  VERBATIM)
add_custom_target(natcbs_sealed DEPENDS "${sealed}")
add_dependencies(natcbs_sealed natcbs_cargo)

add_library(natcbs SHARED "${sealed}")
add_library(natcbs_static STATIC "${sealed}")
foreach(library IN ITEMS natcbs natcbs_static)
  add_library(natcbs::${library} ALIAS ${library})
  add_dependencies(${library} natcbs_sealed)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME natcbs LINKER_LANGUAGE C)
  target_link_libraries(${library} PRIVATE ${natcbs_native_libraries})
  target_include_directories(${library} INTERFACE
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
    "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
endforeach()

set_target_properties(natcbs PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_link_options(natcbs PRIVATE
  LINKER:--gc-sections LINKER:--as-needed LINKER:-z,relro,-z,now,-z,noexecstack)
