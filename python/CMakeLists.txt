# Builds the Python package, either for an installation of libcesr or for a wheel.
option(CESR_WHEEL "Build the Python package to stand alone, as pip does" OFF)
mark_as_advanced(CESR_WHEEL)

# The system's own Python has the system's NumPy.
if(NOT DEFINED Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND EXISTS /usr/bin/python3)
    set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
    find_package(pybind11 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND AND CESR_WHEEL)
    message(FATAL_ERROR "The Python package needs Python's headers and pybind11")
elseif(NOT pybind11_FOUND)
    message(STATUS "No Python headers or no pybind11: skipping the Python package")
    return()
endif()

Python_add_library(_native MODULE WITH_SOABI
    calling.cpp channels.cpp end_signals.cpp many_nodes.cpp native.cpp pausable_call.cpp
    serving.cpp view_memory.cpp workers.cpp)
target_link_libraries(_native PRIVATE pybind11::headers)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY cesr)
add_dependencies(programs _native)

if(CESR_WHEEL)
    # The library is linked into the module, and its symbols are hidden. With a libcesr.so.0 in the
    # wheel, the loader would use whichever copy the process had loaded first, of whatever release.
    set(package cesr)
    # This step keeps the library's compile options from native.cpp, so that ccache can reuse the
    # object of an ordinary build.
    add_library(cesr_link_only INTERFACE)
    target_link_libraries(cesr_link_only INTERFACE $<LINK_ONLY:cesr_api>)
    target_link_libraries(_native PRIVATE cesr_link_only)
    target_link_options(_native PRIVATE LINKER:--exclude-libs,ALL LINKER:--gc-sections)
    if(TARGET cesr_tango)
        # The library looks for its plugin beside the file that holds the library's code.
        add_dependencies(_native cesr_tango)
        install(TARGETS cesr_tango DESTINATION ${package} COMPONENT python)
    endif()
else()
    set(CESR_PYTHON_DIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages
        CACHE STRING "Where the Python package goes, below the prefix")
    set(package ${CESR_PYTHON_DIR}/cesr)
    target_link_libraries(_native PRIVATE cesr)
    file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/${package} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN/${to_library})
endif()

# The files are also copied into the build, so that the package can be imported from there.
foreach(file __init__.py _channels.py _driver.py _driver_log.py _errors.py _forks.py _holds.py
        _mpm.py _native.pyi _node.py _outcomes.py _readings.py _structures.py _units.py
        _values.py _watch.py _worker.py py.typed)
    configure_file(cesr/${file} cesr/${file} COPYONLY)
    install(FILES cesr/${file} DESTINATION ${package} COMPONENT python)
endforeach()
foreach(file __init__.py __main__.py _checks.py _ledger.py _rig.py _runner.py _system.py _trial.py)
    configure_file(cesr/conformance/${file} cesr/conformance/${file} COPYONLY)
    install(FILES cesr/conformance/${file} DESTINATION ${package}/conformance COMPONENT python)
endforeach()
install(TARGETS _native DESTINATION ${package} COMPONENT python)
