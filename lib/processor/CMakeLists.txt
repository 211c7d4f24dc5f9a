# A bus processor's request loop and scaling.
target_sources(cesr_core PRIVATE
    bus_batch.cpp
    handover.cpp
    instrument_bus.cpp
    instrument_executor.cpp
    listed_reads.cpp
    processor_context.cpp
    read_buffers.cpp
    request_executor.cpp
    request_threads.cpp
    server.cpp
    shared_registers.cpp
    turn.cpp
    unknown_outputs.cpp)
