# Builds mpmctl.
add_tool(mpmctl LOOKS_INSIDE
    controller.cpp
    down.cpp
    duties.cpp
    errand.cpp
    errand_commands.cpp
    farm.cpp
    farm_messages.cpp
    farm_status.cpp
    hardware_restore.cpp
    health.cpp
    jobs.cpp
    last_save.cpp
    main.cpp
    messages.cpp
    plan.cpp
    post.cpp
    processes.cpp
    programs.cpp
    report.cpp
    role_holder.cpp
    scans.cpp
    selftest.cpp
    semaphores.cpp
    service_manager.cpp
    state_file.cpp
    supervision.cpp
    up.cpp
    watchdog.cpp
    worker_post.cpp)
target_link_libraries(mpmctl PRIVATE cesr_bus_options cesr_diagnosis cesr_savesets)
install(DIRECTORY systemd/ DESTINATION lib/systemd/system)
