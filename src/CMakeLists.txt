# A file may include headers only from its own folder and from those listed before it.
set(folders
  base expr problem problem/system problem/formula problem/resolve result checks checks/analysis
  solvers solvers/grid solvers/grid/schemes solvers/grid/weno
  solvers/adaptive/kernels solvers/adaptive/equation solvers/adaptive/space solvers/adaptive/time
  solvers/adaptive/verification solvers/adaptive solvers/typed solvers/series
  solve runtime wire store service http cli)
add_custom_target(check_includes
  COMMAND ${CMAKE_COMMAND} "-DFOLDERS=${folders}" -P ${PROJECT_SOURCE_DIR}/cmake/CheckIncludes.cmake
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} VERBATIM)

function(add_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${name}/*.c)
  cmake_parse_arguments(layer "" "" "EXCEPT;USES" ${ARGN})
  list(REMOVE_ITEM sources ${layer_EXCEPT} "")
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${layer_USES})
endfunction()

add_executable(make_powers_of_ten base/make_powers_of_ten.c)
add_custom_command(OUTPUT powers_of_ten.inc COMMAND make_powers_of_ten powers_of_ten.inc
  DEPENDS make_powers_of_ten)
add_layer(base EXCEPT base/make_powers_of_ten.c USES PkgConfig::SLEEF m)
target_sources(base PRIVATE powers_of_ten.inc)
target_include_directories(base PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

add_layer(expr EXCEPT expr/kernel.c expr/chains.c USES base)
add_per_isa(expr expr/chains.c)
add_per_isa(expr expr/kernel.c)

add_layer(problem USES expr)
add_layer(result USES problem)
add_layer(checks USES result)

set(element_kernels elements.c assembly.c factor.c sweeps.c edges.c)
list(TRANSFORM element_kernels PREPEND solvers/adaptive/kernels/)
add_layer(solvers EXCEPT ${element_kernels} USES checks)
foreach(kernel IN LISTS element_kernels)
  add_per_isa(solvers ${kernel})
endforeach()
# Only inlined functions of those kernels take or give vectors, so no calling convention is at stake.
target_compile_options(solvers PRIVATE -Wno-psabi)

add_layer(solve USES solvers)

# libburgers: the layers above, with only the public header's names exported.
add_library(burgers SHARED)
foreach(layer base expr problem result checks solvers solve)
  target_sources(burgers PRIVATE $<TARGET_OBJECTS:${layer}>)
endforeach()
target_link_libraries(burgers PRIVATE PkgConfig::SLEEF m)
target_include_directories(burgers INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(burgers PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

add_layer(runtime USES base PkgConfig::JANSSON Threads::Threads)
add_layer(wire USES solve runtime PkgConfig::NETTLE)

add_layer(store EXCEPT store/postgres.c store/postgres_session.c
  USES runtime PkgConfig::SQLITE)
if(BURGERSD_POSTGRES AND PQ_FOUND)
  target_sources(store PRIVATE store/postgres.c store/postgres_session.c)
  target_link_libraries(store PUBLIC PkgConfig::PQ)
  target_compile_definitions(store PRIVATE BURGERSD_POSTGRES)
endif()

add_layer(service USES store wire)

add_layer(http USES service PkgConfig::MHD PkgConfig::ZLIB)
include(${PROJECT_SOURCE_DIR}/cmake/PageLibraries.cmake)
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/api/examples/*.json)
file(GLOB page CONFIGURE_DEPENDS web/*.html web/*.css web/*.js web/*.svg)
embed_files(http api_assets ${PROJECT_SOURCE_DIR}/api/openapi.json)
embed_files(http example_assets ${examples})
embed_files(http web_assets ${page} ${page_libraries})

add_layer(cli EXCEPT cli/main.c USES http)
add_executable(burgersd cli/main.c)
target_link_libraries(burgersd PRIVATE cli)
add_dependencies(burgersd check_includes)
set_target_properties(burgersd PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
