# Builds mpmchan.
add_tool(mpmchan LOOKS_INSIDE
    main.cpp
    open_channel.cpp
    receiving.cpp
    sending.cpp)
target_link_libraries(mpmchan PRIVATE cesr_reports)
