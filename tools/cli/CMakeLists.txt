# What the tools share: options, tables, messages and signals.
add_library(cesr_cli STATIC
    end_signals.cpp
    source_options.cpp

    command.cpp
    command_states.cpp
    man_page.cpp
    nearest_names.cpp
    node_arguments.cpp
    node_values.cpp
    period_options.cpp
    table.cpp
    tool.cpp
    value_arguments.cpp)
# CLI11 is slow to compile, so the one file that includes it is a unit of its own.
set_source_files_properties(command.cpp PROPERTIES
    COMPILE_DEFINITIONS CESR_VERSION="${PROJECT_VERSION}" SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(cesr_cli PUBLIC ..)
target_link_libraries(cesr_cli PUBLIC cesr_formats PRIVATE CLI11::CLI11)

# A bus processor's options are kept apart, so that other tools do not need the buses' libraries.
add_library(cesr_bus_options STATIC bus_options.cpp scheduling_options.cpp)
target_link_libraries(cesr_bus_options PUBLIC cesr_cli cesr_bus_registry)

# The listings that mpmdump and mpmchan print are kept apart too, since only they need JSON.
add_library(cesr_reports STATIC channel_listing.cpp report.cpp)
target_link_libraries(cesr_reports PUBLIC cesr_cli PRIVATE nlohmann_json::nlohmann_json)
