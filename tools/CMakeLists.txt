find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

# The tools' own code is never what a user waits for, and this halves the time to build it.
add_compile_options($<$<NOT:$<CONFIG:Debug>>:-O1>)

add_library(cesr_tool STATIC
    common/atomic_file.cpp
    common/bus_options.cpp
    common/command.cpp
    common/nearest_names.cpp
    common/restore.cpp
    common/save_sets.cpp
    common/scheduling.cpp
    common/sources.cpp
    common/table.cpp
    common/tool.cpp)
set_source_files_properties(common/command.cpp PROPERTIES
    COMPILE_DEFINITIONS CESR_VERSION="${PROJECT_VERSION}")
target_include_directories(cesr_tool PUBLIC .)
target_link_libraries(cesr_tool PUBLIC cesr_internal PRIVATE CLI11::CLI11)

function(add_tool name)
    add_executable(${name} ${ARGN})
    target_link_libraries(${name} PRIVATE cesr_tool)
    install(TARGETS ${name})
    add_dependencies(programs ${name})
endfunction()

add_tool(mpmcompare mpmcompare.cpp)
add_tool(mpmctl
    mpmctl/autosave.cpp
    mpmctl/controller.cpp
    mpmctl/down.cpp
    mpmctl/main.cpp
    mpmctl/messages.cpp
    mpmctl/plan.cpp
    mpmctl/processes.cpp
    mpmctl/up.cpp
    mpmctl/watchdog.cpp)
add_tool(mpmdump mpmdump/main.cpp mpmdump/memory.cpp mpmdump/nodes.cpp mpmdump/report.cpp)
target_link_libraries(mpmdump PRIVATE nlohmann_json::nlohmann_json)
add_tool(mpmload mpmload/changes.cpp mpmload/main.cpp)
add_tool(mpmpoke mpmpoke.cpp)
add_tool(mpmrestore mpmrestore.cpp)
add_tool(mpmsave mpmsave.cpp)
add_tool(mpmxbp mpmxbp.cpp)

install(DIRECTORY mpmctl/systemd/ DESTINATION lib/systemd/system)
