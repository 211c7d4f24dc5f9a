# Builds the simulated bus.
target_sources(cesr_buses PRIVATE register_file.cpp simulated_bus.cpp simulated_instruments.cpp)
target_sources(cesr_bus_registry PRIVATE description.cpp)
