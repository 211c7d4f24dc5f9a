add_executable(quads quads.cpp)
target_link_libraries(quads PRIVATE cesr)

install(FILES ring.conf ring.db quads.cpp DESTINATION ${CMAKE_INSTALL_DATADIR}/cesr/examples)
install(PROGRAMS generate_database.py DESTINATION ${CMAKE_INSTALL_DATADIR}/cesr/examples)
