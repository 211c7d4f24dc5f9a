# Request packets, locks and heartbeats.
target_sources(cesr_core PRIVATE
    control.cpp
    exchange.cpp
    inspect.cpp
    lock_record.cpp
    packet.cpp
    packet_buffers.cpp
    processor_registration.cpp
    range_locks.cpp
    read_list.cpp
    responder.cpp
    worker_record.cpp
    worker_registration.cpp)
