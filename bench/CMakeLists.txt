# Builds the programs that bench/run.py runs to time calls. The target 'probes' has them all.
add_custom_target(probes)

function(add_probe name)
    add_executable(${name} EXCLUDE_FROM_ALL ${name}.cpp)
    target_link_libraries(${name} PRIVATE ${ARGN})
    add_dependencies(probes ${name})
endfunction()

add_probe(probe cesr)
add_probe(channel_probe cesr)
add_probe(limit_probe)
if(tango_FOUND)
    add_probe(tango_probe PkgConfig::tango)
endif()
find_package(iceoryx_posh QUIET)
if(iceoryx_posh_FOUND)
    add_probe(iceoryx_probe iceoryx_posh::iceoryx_posh)
endif()
