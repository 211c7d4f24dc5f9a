# The queues of blocks.
target_sources(cesr_core PRIVATE channel_status.cpp queue.cpp sleepers.cpp)
