# Builds and installs the tools, each with its man page and its completion.
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_compile_options(${quick_to_build})
set(completion ${CMAKE_CURRENT_SOURCE_DIR}/completion.bash)
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

# add_tool(NAME [LOOKS_INSIDE] SOURCE...)
# An ordinary tool calls libcesr.so, as a user's program does. A tool that looks inside the memory
# has the whole library linked in, so that its process holds a single copy of the library's state.
function(add_tool name)
    cmake_parse_arguments(PARSE_ARGV 1 tool LOOKS_INSIDE "" "")
    add_executable(${name} ${tool_UNPARSED_ARGUMENTS})
    if(tool_LOOKS_INSIDE)
        target_link_libraries(${name} PRIVATE $<TARGET_OBJECTS:cesr_api>)
        add_dependencies(${name} cesr_api)
    else()
        target_link_libraries(${name} PRIVATE cesr)
        set_target_properties(${name} PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries})
    endif()
    target_link_libraries(${name} PRIVATE cesr_cli)
    target_link_options(${name} PRIVATE LINKER:--gc-sections)
    install(TARGETS ${name})
    add_dependencies(programs ${name} cesr) # The library brings the plugin for tango://.
    if(NOT CMAKE_CROSSCOMPILING)
        add_custom_command(TARGET ${name} POST_BUILD COMMAND ${name} --manual >${name}.1)
        install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
    endif()
    install(FILES ${completion} RENAME ${name}
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endfunction()

foreach(folder cli mpmchan mpmcompare mpmctl mpmdump mpmload mpmlog mpmpoke mpmrestore mpmsave
        mpmtango mpmwatch mpmxbp)
    add_subdirectory(${folder})
endforeach()
