# Saves, compares, checks and restores the commands of a memory.
add_part(cesr_savesets
    autosave.cpp
    command_reader.cpp
    late_file.cpp
    live_commands.cpp
    remarks.cpp
    replaced_set.cpp
    restore.cpp
    save_file.cpp
    set_recorder.cpp
    setpoints.cpp
    start.cpp
    stored_sender.cpp)
# It needs whole definitions of nodes, which only the library's insides can give.
target_link_libraries(cesr_savesets PUBLIC cesr_formats cesr_api)
