# Builds the C++ suites and the programs that the Python tests run.
find_package(Catch2 REQUIRED)
include(Catch)

# Optimising the tests themselves only makes them slow to build.
add_compile_options(-O0)

# The library's insides, for the tests that reach below the public calls.
add_library(cesr_internal INTERFACE)
target_link_libraries(cesr_internal INTERFACE cesr_api cesr_buses cesr_formats)

add_library(cesr_test_support STATIC support/child.cpp support/gateway.cpp support/ring.cpp)
target_include_directories(cesr_test_support PUBLIC .)
# libcesr.so comes first, so that the public calls under test are the ones users link.
target_link_libraries(cesr_test_support PUBLIC cesr cesr_internal)

add_library(cesr_test_main STATIC support/main.cpp)
target_link_libraries(cesr_test_main PUBLIC cesr_test_support Catch2::Catch2)
if(Catch2_VERSION VERSION_GREATER_EQUAL 3)
    # support/main.cpp replaces Catch2's signal handlers, which may share an object with other code.
    target_link_options(cesr_test_main INTERFACE LINKER:--allow-multiple-definition)
endif()

# add_cases(PROGRAM PREFIX [SPEC filter] [PROPERTIES ...])
# Makes each case a test of its own, so that ctest runs them in parallel and times each.
function(add_cases program prefix)
    cmake_parse_arguments(PARSE_ARGV 2 cases "" SPEC PROPERTIES)
    # Catch2 2 succeeds even if a name matches no case, so its message must fail the test.
    catch_discover_tests(${program} TEST_PREFIX ${prefix}/ TEST_SPEC ${cases_SPEC}
        EXTRA_ARGS --warn NoAssertions
        PROPERTIES TIMEOUT 300 FAIL_REGULAR_EXPRESSION "No test cases matched" ${cases_PROPERTIES})
endfunction()

function(add_suite name)
    add_executable(${name}_tests ${ARGN})
    target_link_libraries(${name}_tests PRIVATE cesr_test_main)
    add_cases(${name}_tests ${name})
endfunction()

add_suite(memory memory/conformance_test.cpp)
add_suite(shm memory/shm_test.cpp memory/waiting_test.cpp)
add_suite(formats
    formats/csv_test.cpp formats/errors_test.cpp formats/reader_test.cpp formats/writer_test.cpp)
add_suite(database database/damage_test.cpp database/layout_test.cpp)
add_suite(client
    client/calls_test.cpp
    client/concurrency_test.cpp
    client/keeping_test.cpp
    client/locks_test.cpp
    client/many_test.cpp
    client/physical_test.cpp
    client/reload_test.cpp
    client/requests_test.cpp
    client/reservations_test.cpp
    client/resilient_watch_test.cpp
    client/watch_test.cpp
    processor/control_test.cpp
    processor/conversion_test.cpp
    processor/device_bus_test.cpp
    processor/field_bus_test.cpp
    processor/scaling_test.cpp
    processor/unknown_commands_test.cpp)
target_link_libraries(client_tests PRIVATE cesr_lines)
add_suite(channels channels/blocks_test.cpp channels/loads_test.cpp)
if(TARGET mpmtango)
    foreach(suite client channels)
        add_cases(${suite}_tests remote_${suite} SPEC ~[local]
            PROPERTIES ENVIRONMENT CESR_TEST_GATEWAY=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/mpmtango)
    endforeach()
elseif(CESR_TANGO)
    message(FATAL_ERROR "The tests need Tango, unless CESR_TANGO is off")
endif()
add_suite(faults
    faults/channel_test.cpp
    faults/client_test.cpp
    faults/loader_test.cpp
    faults/overtaken_load_test.cpp
    faults/processor_test.cpp
    faults/rig.cpp)
# These move too many words for an emulated crate, in which the client suite runs too.
add_executable(instrument_tests
    client/instruments_test.cpp faults/instrument_test.cpp faults/rig.cpp)
target_link_libraries(instrument_tests PRIVATE cesr_test_main)
add_cases(instrument_tests instrument SPEC ~[faults])
add_cases(instrument_tests faults SPEC [faults])
add_suite(warm client/allocation_test.cpp)

add_executable(soak faults/soak/blocks.cpp faults/soak/main.cpp faults/soak/parts.cpp)
target_link_libraries(soak PRIVATE cesr_test_support)
target_compile_options(soak PRIVATE -O1)
add_test(NAME soak COMMAND soak 1 100000 300)

add_custom_target(threaded_tests DEPENDS memory_tests client_tests channels_tests soak)

add_library(cesr_fuzz_targets STATIC faults/fuzz/image.cpp faults/fuzz/readers.cpp)
target_include_directories(cesr_fuzz_targets PUBLIC .)
target_link_libraries(cesr_fuzz_targets PUBLIC cesr_internal cesr_scpi_text)
target_compile_options(cesr_fuzz_targets PRIVATE -O1)
add_suite(seeds faults/fuzz/seeds_test.cpp)
target_link_libraries(seeds_tests PRIVATE cesr_fuzz_targets)
target_compile_definitions(seeds_tests PRIVATE
    CESR_FUZZ_SEEDS="${CMAKE_CURRENT_SOURCE_DIR}/faults/fuzz/seeds")
# Only './dev fuzz' builds this, with clang.
add_executable(fuzzer EXCLUDE_FROM_ALL faults/fuzz/main.cpp)
target_link_libraries(fuzzer PRIVATE cesr_fuzz_targets -fsanitize=fuzzer)

add_executable(puppet_processor faults/puppet_processor.cpp)
target_link_libraries(puppet_processor PRIVATE cesr)

add_executable(puppet_worker workers/puppet_worker.cpp)
target_link_libraries(puppet_worker PRIVATE cesr)
add_executable(c_worker workers/c_worker.c)
set_target_properties(c_worker PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(c_worker PRIVATE cesr)

add_executable(actor vm/guest/actor.cpp)
target_link_libraries(actor PRIVATE cesr cesr_internal)

# The boards of the emulated crate, and the tests of the module that run in its guests.
if(NOT CESR_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
    add_library(cesr_crate MODULE vm/model/backplane.cpp vm/model/bridge.cpp vm/model/cards.cpp
        vm/model/crate.cpp vm/model/memory_boards.cpp)
    target_link_libraries(cesr_crate PRIVATE cesr_internal)
    target_compile_options(cesr_crate PRIVATE -O2)
endif()
if(NOT CESR_SANITIZE)
    add_executable(device_tests
        vm/guest/cards_test.cpp vm/guest/fifo_test.cpp vm/guest/ram_test.cpp
        vm/guest/semaphore_test.cpp)
    target_link_libraries(device_tests PRIVATE cesr_test_main)
endif()

# Programs that the Python tests run against a ring.
foreach(program c_calls c_channel_calls c_physical_calls esrf_calls leaving mpmnet_calls)
    add_executable(${program} api/programs/${program}.c)
    set_target_properties(${program} PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
    target_compile_definitions(${program} PRIVATE _POSIX_C_SOURCE=200809L)
    target_link_libraries(${program} PRIVATE cesr)
endforeach()
find_package(Threads REQUIRED)
target_link_libraries(c_channel_calls PRIVATE Threads::Threads)
if(CMAKE_CROSSCOMPILING)
    return()
endif()
add_executable(fortran_channel_calls api/programs/fortran_channel_calls.f90)
target_link_libraries(fortran_channel_calls PRIVATE cesr)
add_executable(fortran_functions api/programs/fortran_functions.f90)
target_link_libraries(fortran_functions PRIVATE cesr)
add_executable(fortran_physical_calls api/programs/fortran_physical_calls.f90)
target_link_libraries(fortran_physical_calls PRIVATE cesr)
add_executable(fortran_subroutines api/programs/fortran_subroutines.f90)
add_executable(spinning_client api/programs/spinning_client.cpp)
add_executable(absent_memory api/programs/absent_memory.cpp)
target_link_libraries(absent_memory PRIVATE cesr)
foreach(program fortran_subroutines spinning_client)
    target_link_libraries(${program} PRIVATE cesr)
endforeach()
