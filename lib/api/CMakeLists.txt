# Builds the public calls of C++, C, Fortran and the ESRF.
target_sources(cesr_api PRIVATE
    block_file.cpp
    bus_processor.cpp
    c.cpp
    channel.cpp
    esrf.cpp
    fortran.cpp
    get_many.cpp
    interruptible.cpp
    mapping_number.cpp
    mpm.cpp
    mpmnet.cpp
    physical.cpp
    plain_blocks.cpp
    plain_calls.cpp
    plain_guard.cpp
    plain_worker.cpp
    register_driver.cpp
    resilient_watch.cpp
    resilient_watcher.cpp
    structures.cpp
    worker.cpp)
