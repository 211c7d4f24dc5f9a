# Builds mpmdump.
add_tool(mpmdump LOOKS_INSIDE
    main.cpp
    memory.cpp
    node_reader.cpp
    nodes.cpp)
target_link_libraries(mpmdump PRIVATE cesr_reports)
