add_executable(probe probe.cpp)
target_link_libraries(probe PRIVATE cesr)

find_package(PkgConfig)
if(PKG_CONFIG_FOUND)
    pkg_check_modules(tango IMPORTED_TARGET tango)
endif()
if(tango_FOUND)
    add_executable(tango_probe EXCLUDE_FROM_ALL tango_probe.cpp)
    target_link_libraries(tango_probe PRIVATE PkgConfig::tango)
    # Tango 9's headers are older than C++20.
    set_target_properties(tango_probe PROPERTIES CXX_STANDARD 17)
endif()
