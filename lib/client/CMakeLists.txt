# The calls on a memory of this computer.
target_sources(cesr_core PRIVATE
    backend.cpp
    commands.cpp
    context_pool.cpp
    failures.cpp
    instrument_requests.cpp
    instrument_words.cpp
    labels.cpp
    local_backend.cpp
    local_channel.cpp
    many_reads.cpp
    memory_calls.cpp
    packet_loans.cpp
    pattern.cpp
    read_dispatcher.cpp
    reservations.cpp
    sampling.cpp
    structure_transfer.cpp
    transfer.cpp
    unknown_commands.cpp
    value_forms.cpp
    watcher.cpp)
