# The tables in the memory: lookup and loading.
target_sources(cesr_core PRIVATE
    bus_record.cpp
    carry_over.cpp
    channel_changes.cpp
    channel_table.cpp
    database.cpp
    definition.cpp
    exclusion.cpp
    extension.cpp
    hash_table.cpp
    header.cpp
    image.cpp
    loader.cpp
    name.cpp
    node_settings.cpp
    node_view.cpp
    properties.cpp
    readings.cpp
    settings.cpp
    state_copy.cpp
    units.cpp)
