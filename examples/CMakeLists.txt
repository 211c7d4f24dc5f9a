# Builds the example programs, and installs the examples as sources.
foreach(example oven quads)
    add_executable(${example} ${example}.cpp)
    target_link_libraries(${example} PRIVATE cesr)
    add_dependencies(programs ${example})
endforeach()

foreach(part builder sorter source)
    add_executable(eurogam_${part} eurogam/${part}.cpp)
    target_link_libraries(eurogam_${part} PRIVATE cesr)
    target_compile_options(eurogam_${part} PRIVATE ${quick_to_build})
    add_dependencies(programs eurogam_${part})
endforeach()

install(FILES instruments.db oven.cpp oven.db quads.cpp ring.conf ring.db
    DESTINATION ${CMAKE_INSTALL_DATADIR}/cesr/examples)
install(PROGRAMS generate_database.py oven.py DESTINATION ${CMAKE_INSTALL_DATADIR}/cesr/examples)
install(DIRECTORY eurogam lab DESTINATION ${CMAKE_INSTALL_DATADIR}/cesr/examples
    USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
