# A user's project. It takes natcbs from FROM_GIT or FROM_DIRECTORY if one is set, and otherwise
# from an install. ffi-tests/stages/cmake.sh copies it, with two examples, out of the checkout.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
enable_testing()

if(FROM_GIT)
  include(FetchContent)
  FetchContent_Declare(natcbs GIT_REPOSITORY "${FROM_GIT}" GIT_TAG main)
  FetchContent_MakeAvailable(natcbs)
elseif(FROM_DIRECTORY)
  add_subdirectory("${FROM_DIRECTORY}" natcbs)
else()
  find_package(natcbs 0.1 REQUIRED)
endif()

function(add_program name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE natcbs::${library})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

add_program(first_plan_shared first_plan.c natcbs)
add_program(first_plan_static first_plan.c natcbs_static)

if(DEFINED NATCBS_FORMATS AND NOT NATCBS_FORMATS)
  add_program(without_formats without_formats.c natcbs)
else()
  add_program(controller controller.cpp natcbs)
endif()

if(natcbs_FOUND)
  add_program(wrapper_shared wrapper.cpp natcbs)
  add_program(wrapper_static wrapper.cpp natcbs_static)
  target_compile_options(wrapper_static PRIVATE -fno-exceptions -fno-rtti)
endif()
