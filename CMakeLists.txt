# The development build. `npm run setup` drives it through cmake-js.
cmake_minimum_required(VERSION 3.20)
project(playclock CXX)

set(PLAYCLOCK_SANITIZE "" CACHE STRING "The value of -fsanitize=, for the native tests")
option(PLAYCLOCK_BATCH "Compile many files at once: quicker from nothing, slower after an edit" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")

# The sources and options are those of binding.gyp: both ask scripts/native-config.mjs.
find_program(NODE node REQUIRED)
function(native_config name variable)
  execute_process(COMMAND ${NODE} scripts/native-config.mjs ${name} ${ARGN}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE lines COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\n" ";" items "${lines}")
  set(${variable} ${items} PARENT_SCOPE)
endfunction()
native_config(options OPTIONS)
native_config(defines BINDING_DEFINES)
native_config(modules MODULES)
# Ask again when a file is added or removed, or the description changes.
file(GLOB_RECURSE WATCHED CONFIGURE_DEPENDS native/*.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS scripts/lib/native.mjs)

if(PLAYCLOCK_BATCH)
  native_config(batches SOURCES ${CMAKE_BINARY_DIR}/batches)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${WATCHED})
else()
  native_config(sources SOURCES)
endif()

add_compile_options(${OPTIONS})
if(PLAYCLOCK_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS")
  add_compile_options(-fsanitize=${PLAYCLOCK_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${PLAYCLOCK_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
add_library(media INTERFACE)
# Set-up writes this file where the private libraries have been chosen.
file(GLOB LINKAGE CONFIGURE_DEPENDS ${CMAKE_BINARY_DIR}/private-libraries.cmak[e])
if(LINKAGE)
  include(${LINKAGE})
  target_compile_options(media INTERFACE ${PRIVATE_CFLAGS})
  target_link_libraries(media INTERFACE ${PRIVATE_LIBRARIES})
else()
  pkg_check_modules(MEDIA REQUIRED IMPORTED_TARGET ${MODULES})
  target_link_libraries(media INTERFACE PkgConfig::MEDIA)
endif()

set(CORE_SOURCES ${SOURCES})
list(FILTER CORE_SOURCES EXCLUDE REGEX "/binding/[^/]+$")
# Not an archive, because the private libraries call back into it.
add_library(core OBJECT ${CORE_SOURCES})
target_include_directories(core PUBLIC native)
target_link_libraries(core PUBLIC media Threads::Threads ${CMAKE_DL_LIBS})

list(FILTER SOURCES INCLUDE REGEX "/binding/[^/]+$")
add_library(playclock MODULE ${SOURCES})
set_target_properties(playclock PROPERTIES PREFIX "" SUFFIX ".node"
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/Release)
target_include_directories(playclock SYSTEM PRIVATE ${CMAKE_JS_INC} node_modules/node-addon-api)
target_compile_definitions(playclock PRIVATE ${BINDING_DEFINES})
target_link_libraries(playclock PRIVATE core)
if(APPLE)
  target_link_options(playclock PRIVATE -undefined dynamic_lookup)
else()
  # The pool's threads outlive any one Worker, so the code they run must stay loaded.
  target_link_options(playclock PRIVATE -Wl,-z,nodelete
    -Wl,--version-script=${PROJECT_SOURCE_DIR}/native/binding/exports.map)
endif()

file(GLOB_RECURSE TEST_SOURCES CONFIGURE_DEPENDS test/native/*.cpp)
add_executable(native-tests EXCLUDE_FROM_ALL ${TEST_SOURCES})
set_target_properties(native-tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
pkg_check_modules(TEST_HEADERS QUIET doctest sdl2)
target_include_directories(native-tests PRIVATE test/native)
target_include_directories(native-tests SYSTEM PRIVATE ${TEST_HEADERS_INCLUDE_DIRS})
# The tests spend their time in the core, and optimizing doctest's macros doubles the build.
target_compile_options(native-tests PRIVATE -O0)
target_link_libraries(native-tests PRIVATE core)
