# Adds the gateway messages and the remote client to the library. Nothing here needs Tango.
target_sources(cesr_api PRIVATE
    backends.cpp
    channel_messages.cpp
    command_thread.cpp
    definition_messages.cpp
    device_names.cpp
    endpoint.cpp
    gateway_connection.cpp
    lease_keeper.cpp
    messages.cpp
    node_router.cpp
    plugin.cpp
    remote_backend.cpp
    remote_channel.cpp
    remote_device.cpp
    remote_gets.cpp
    remote_transfer.cpp
    structure_messages.cpp
    tango_database.cpp)
