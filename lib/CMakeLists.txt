# Builds libcesr.so, and the static parts that only the tools and tests link.
find_package(Threads REQUIRED)

# add_part(NAME [FAST] SOURCE...)
# Adds a static library that is built only if a program links it. FAST is for code that users wait
# for: below -O3, GCC does not vectorise the loops over elements.
function(add_part name)
    cmake_parse_arguments(PARSE_ARGV 1 part FAST "" "")
    add_library(${name} STATIC EXCLUDE_FROM_ALL ${part_UNPARSED_ARGUMENTS})
    set_target_properties(${name} PROPERTIES
        POSITION_INDEPENDENT_CODE ON
        CXX_VISIBILITY_PRESET hidden
        VISIBILITY_INLINES_HIDDEN ON)
    if(part_FAST)
        target_compile_options(${name} PRIVATE $<$<NOT:$<CONFIG:Debug,MinSizeRel>>:-O3>)
    else()
        target_compile_options(${name} PRIVATE ${quick_to_build})
    endif()
endfunction()

# These three parts make up libcesr.so. All layers from memory to processor are one part, so that a
# call is inlined across them.
add_part(cesr_base FAST)
add_part(cesr_core FAST)
add_part(cesr_api FAST)
target_link_libraries(cesr_core PUBLIC cesr_base)
target_link_libraries(cesr_api PUBLIC cesr_core)

target_include_directories(cesr_base PUBLIC
    . ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/driver/uapi)
# This lets the linker drop what a tool does not call.
target_compile_options(cesr_base PUBLIC -ffunction-sections -fdata-sections)
# A fused multiply and add would round a scaled value differently on some CPUs.
target_compile_options(cesr_base PUBLIC -ffp-contract=off)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "86|AMD64" AND CMAKE_SIZEOF_VOID_P EQUAL 4)
    target_compile_options(cesr_base PUBLIC -msse2 -mfpmath=sse) # So would the x87's wide registers.
endif()
target_link_libraries(cesr_base PUBLIC Threads::Threads ${CMAKE_DL_LIBS})
set(plugin libcesr-tango-${PROJECT_VERSION})
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(cesr_api PRIVATE
    CESR_PLUGIN="${plugin}.so" CESR_TO_LIBRARIES="${to_libraries}")
if(CMAKE_CROSSCOMPILING)
    # The headers serve any processor, so the target needs no libfmt of its own.
    target_compile_definitions(cesr_base PUBLIC FMT_HEADER_ONLY)
else()
    find_package(fmt REQUIRED)
    target_link_libraries(cesr_base PUBLIC fmt::fmt)
endif()
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
    target_link_libraries(cesr_base PUBLIC atomic)
endif()

include(hot_functions.cmake)

add_library(cesr SHARED
    $<TARGET_OBJECTS:cesr_base> $<TARGET_OBJECTS:cesr_core> $<TARGET_OBJECTS:cesr_api>)
add_library(cesr::cesr ALIAS cesr)
target_link_libraries(cesr PRIVATE cesr_base)
target_include_directories(cesr INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    $<$<COMPILE_LANGUAGE:Fortran>:$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/cesr>>)
target_compile_features(cesr INTERFACE cxx_std_20)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
# nodelete: the library's fork and SIGBUS handlers must outlive a dlclose().
target_link_options(cesr PRIVATE LINKER:--version-script=${exports} LINKER:-z,nodelete)
set_target_properties(cesr PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION 0
    LINK_DEPENDS ${exports})

# The layers, from the bottom up.
foreach(layer base memory database formats protocol channels client processor buses remote api
        savesets history diagnosis gateway tango)
    add_subdirectory(${layer})
endforeach()

install(TARGETS cesr EXPORT cesr)
# Old scripts load the library by this name.
file(CREATE_LINK libcesr.so.0 ${CMAKE_CURRENT_BINARY_DIR}/libmpmnet.so SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/libmpmnet.so TYPE LIB)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(cesr-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT cesr FILE cesr-config.cmake NAMESPACE cesr::
    DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/cesr)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/cesr-config-version.cmake
    DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/cesr)
# Relative to its own place, since 'cmake --install --prefix' may choose that.
file(RELATIVE_PATH to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cesr.pc.in cesr.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/cesr.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/cesr TYPE INCLUDE)
# Old programs include this header by its bare name.
install(FILES ${PROJECT_SOURCE_DIR}/include/Mnet_client_c.h TYPE INCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/driver/uapi/cesr_mpm.h
    DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/cesr)

if(CMAKE_Fortran_COMPILER)
    set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
    add_library(cesr_fortran STATIC ${PROJECT_SOURCE_DIR}/include/cesr/cesr.f90)
    set_target_properties(cesr_fortran PROPERTIES Fortran_MODULE_DIRECTORY ${modules})
    target_include_directories(cesr INTERFACE
        $<$<COMPILE_LANGUAGE:Fortran>:$<BUILD_INTERFACE:${modules}>>)
    add_dependencies(cesr cesr_fortran)
    install(FILES ${modules}/cesr.mod DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/cesr)
endif()
