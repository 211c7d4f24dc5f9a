# Builds the public calls of C++, C, Fortran and the ESRF.
target_sources(cesr_api PRIVATE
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
    register_driver.cpp
    resilient_watch.cpp
    resilient_watcher.cpp
    structures.cpp)
