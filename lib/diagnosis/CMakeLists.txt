# Finds faults in a VME crate: its selftest, and semaphores that nobody holds.
add_part(cesr_diagnosis
    board_checks.cpp
    bus_checks.cpp
    crate.cpp
    message_checks.cpp
    selftest.cpp
    semaphore_check.cpp
    taken_semaphores.cpp)
target_link_libraries(cesr_diagnosis PUBLIC cesr_core)
