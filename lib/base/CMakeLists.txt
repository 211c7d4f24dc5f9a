# Builds the lowest layer: errors, text, time, threads, files and HOST:PORT.
target_sources(cesr_base PRIVATE
    atomic_file.cpp
    errors.cpp
    host_port.cpp
    logout_removal.cpp
    mapping.cpp
    process.cpp
    process_file.cpp
    text.cpp
    text_pieces.cpp
    time_slice.cpp
    time_text.cpp)
