# Compiles a source of `target` once for each instruction set. See src/base/isa.h.
function(add_per_isa target source)
  get_filename_component(stem ${source} NAME_WE)
  foreach(isa IN LISTS BURGERSD_ISAS)
    set(wrapper ${CMAKE_CURRENT_BINARY_DIR}/${stem}_${isa}.c)
    file(CONFIGURE OUTPUT ${wrapper} CONTENT
      "#define ISA_SUFFIX ${isa}\n#include \"${CMAKE_CURRENT_SOURCE_DIR}/${source}\" // NOLINT\n")
    set_source_files_properties(${wrapper} PROPERTIES COMPILE_OPTIONS "${BURGERSD_FLAGS_${isa}}")
    target_sources(${target} PRIVATE ${wrapper})
  endforeach()
endfunction()

# Builds files into `target` as the table `name` of src/http/assets.h.
function(embed_files target name)
  set(table ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
  add_custom_command(OUTPUT ${table}
    COMMAND ${CMAKE_COMMAND} -DNAME=${name} -DOUTPUT=${table} "-DFILES=${ARGN}"
            -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
    DEPENDS ${ARGN} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake VERBATIM)
  target_sources(${target} PRIVATE ${table})
endfunction()
