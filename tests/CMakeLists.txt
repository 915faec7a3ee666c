add_library(support STATIC support/support.c)
target_include_directories(support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(support PUBLIC TESTS_DIRECTORY="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(support PUBLIC service PkgConfig::CMOCKA)

# tests/solvers/test_orders.c is the test solvers.orders. Those of store/ and service/ use threads.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(source IN LISTS sources)
  string(REGEX REPLACE "/test_(.*)\\.c" ".\\1" name ${source})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endforeach()
target_link_options(service.allocation PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)

# With scripts/fuzz's flags these are libFuzzer programs; otherwise they replay past findings.
foreach(target expression formula spec)
  add_executable(fuzz.${target} fuzz/fuzz_${target}.c)
  target_link_libraries(fuzz.${target} PRIVATE wire)
  if(BURGERSD_SANITIZE MATCHES "fuzzer")
    target_link_options(fuzz.${target} PRIVATE -fsanitize=fuzzer)
  else()
    target_sources(fuzz.${target} PRIVATE fuzz/replay.c)
    file(GLOB cases CONFIGURE_DEPENDS fuzz/cases/${target}/*)
    add_test(NAME fuzz.${target} COMMAND fuzz.${target} ${cases})
  endif()
endforeach()

# For scripts/bench.
find_library(CVODE_LIBRARY sundials_cvode)
if(CVODE_LIBRARY AND NOT BURGERSD_SANITIZE)
  add_library(bench MODULE EXCLUDE_FROM_ALL bench/ours.c bench/peers.c bench/cvode.c)
  set_source_files_properties(bench/peers.c bench/cvode.c PROPERTIES
    COMPILE_OPTIONS "-O3;-march=native;-ffp-contract=fast")
  target_link_libraries(bench PRIVATE wire ${CVODE_LIBRARY})
endif()
