# Builds what every gateway shares. Nothing here needs Tango.
add_part(cesr_gateway
    channel_service.cpp
    grants.cpp
    many_gets.cpp
    physical_summary.cpp
    processor_health.cpp
    read_requests.cpp
    request_meaning.cpp
    rpc_service.cpp
    served_memory.cpp
    served_node.cpp
    unknown_marks.cpp
    write_authorizer.cpp
    write_series.cpp)
target_link_libraries(cesr_gateway PUBLIC cesr_api cesr_formats)
