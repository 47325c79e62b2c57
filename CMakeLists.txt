cmake_minimum_required(VERSION 3.20)
project(playclock CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
# No fused multiply-add: a render must give the same samples on every processor.
add_compile_options(-Wall -Wextra -ffp-contract=off)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(MEDIA REQUIRED IMPORTED_TARGET
  libavformat libavcodec libavfilter libavutil libswresample libswscale portaudio-2.0)

file(GLOB_RECURSE CORE_SOURCES CONFIGURE_DEPENDS native/*.cpp)
list(FILTER CORE_SOURCES EXCLUDE REGEX "/native/binding/")
add_library(core STATIC ${CORE_SOURCES})
target_include_directories(core PUBLIC native)
target_link_libraries(core PUBLIC PkgConfig::MEDIA Threads::Threads ${CMAKE_DL_LIBS})

file(GLOB BINDING_SOURCES CONFIGURE_DEPENDS native/binding/*.cpp)
add_library(playclock MODULE ${BINDING_SOURCES})
set_target_properties(playclock PROPERTIES PREFIX "" SUFFIX ".node"
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/Release)
target_include_directories(playclock SYSTEM PRIVATE ${CMAKE_JS_INC} node_modules/node-addon-api)
target_compile_definitions(playclock PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS
  NODE_ADDON_API_CPP_EXCEPTIONS_ALL NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
# The pool's threads outlive any one Worker, so the code they run must stay loaded.
target_link_options(playclock PRIVATE -Wl,-z,nodelete)
target_link_libraries(playclock PRIVATE core)

file(GLOB_RECURSE TEST_SOURCES CONFIGURE_DEPENDS test/native/*.cpp)
add_executable(native-tests EXCLUDE_FROM_ALL ${TEST_SOURCES})
target_link_libraries(native-tests PRIVATE core)
