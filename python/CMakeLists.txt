# The system's own Python has the system's NumPy.
if(NOT DEFINED Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND EXISTS /usr/bin/python3)
    set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
    find_package(pybind11 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
    message(STATUS "No Python headers or no pybind11: skipping the Python package")
    return()
endif()

set(CESR_PYTHON_DIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages
    CACHE STRING "Where the Python package goes, below the prefix")

Python_add_library(_native MODULE WITH_SOABI native.cpp)
target_link_libraries(_native PRIVATE cesr pybind11::headers)
target_compile_options(_native PRIVATE -O1)
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/${CESR_PYTHON_DIR}/cesr ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_native PROPERTIES
    CXX_VISIBILITY_PRESET hidden
    LIBRARY_OUTPUT_DIRECTORY cesr
    INSTALL_RPATH $ORIGIN/${to_library})
add_dependencies(programs _native)

# So that the package can be imported from this folder of the build.
foreach(file __init__.py _errors.py _holds.py _mpm.py _native.pyi _readings.py _values.py py.typed)
    configure_file(cesr/${file} cesr/${file} COPYONLY)
    install(FILES cesr/${file} DESTINATION ${CESR_PYTHON_DIR}/cesr)
endforeach()
install(TARGETS _native DESTINATION ${CESR_PYTHON_DIR}/cesr)
