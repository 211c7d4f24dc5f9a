find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(cesr_tool STATIC
    common/bus_options.cpp
    common/nearest_names.cpp
    common/sources.cpp
    common/table.cpp
    common/tool.cpp)
target_include_directories(cesr_tool PUBLIC .)
target_compile_definitions(cesr_tool PRIVATE CESR_VERSION="${PROJECT_VERSION}")
target_link_libraries(cesr_tool PUBLIC cesr_internal CLI11::CLI11)

function(add_tool name)
    add_executable(${name} ${ARGN})
    target_link_libraries(${name} PRIVATE cesr_tool)
    install(TARGETS ${name})
    add_dependencies(programs ${name})
endfunction()

add_tool(mpmctl mpmctl/main.cpp mpmctl/processes.cpp mpmctl/ring.cpp)
add_tool(mpmdump mpmdump/main.cpp mpmdump/memory.cpp mpmdump/nodes.cpp mpmdump/report.cpp)
target_link_libraries(mpmdump PRIVATE nlohmann_json::nlohmann_json)
add_tool(mpmload mpmload.cpp)
add_tool(mpmpoke mpmpoke.cpp)
add_tool(mpmxbp mpmxbp.cpp)
