# The memory's three boards, in a file or on VME.
target_sources(cesr_core PRIVATE
    companion_file.cpp
    memory_device.cpp
    shm/shm_fifo.cpp
    shm/shm_file.cpp
    shm/shm_memory.cpp
    shm/shm_semaphores.cpp
    shm/shm_words.cpp
    signature.cpp
    vme/module_file.cpp
    vme/module_state.cpp
    vme/vme_memory.cpp)
