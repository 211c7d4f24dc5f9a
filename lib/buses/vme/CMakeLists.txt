# Builds the bus of VME crates.
target_sources(cesr_buses PRIVATE card_memory.cpp module_cards.cpp vme_bus.cpp vme_user_cards.cpp)
target_sources(cesr_bus_registry PRIVATE description.cpp)
