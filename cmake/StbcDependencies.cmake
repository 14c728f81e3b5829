# SPDX-License-Identifier: GPL-3.0-or-later
# What the C library links against.
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(VOLK REQUIRED IMPORTED_TARGET volk)
pkg_check_modules(NLOPT REQUIRED IMPORTED_TARGET nlopt)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson>=2.11)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

# liquid-dsp ships no pkg-config file.
find_path(LIQUID_INCLUDE_DIR liquid/liquid.h)
find_library(LIQUID_LIBRARY liquid)
if(NOT LIQUID_INCLUDE_DIR OR NOT LIQUID_LIBRARY)
    message(FATAL_ERROR "liquid-dsp was not found. On Debian: apt install libliquid-dev")
endif()
add_library(Liquid::liquid UNKNOWN IMPORTED)
set_target_properties(Liquid::liquid PROPERTIES
    IMPORTED_LOCATION ${LIQUID_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${LIQUID_INCLUDE_DIR})

# FFTW, with the library that makes its planner safe beside GNU Radio's own use of it.
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f>=3.3.9)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
add_library(Fftw::fftw INTERFACE IMPORTED)
target_link_libraries(Fftw::fftw INTERFACE ${FFTW_THREADS_LIBRARY} PkgConfig::FFTW)

# The readers of other people's formats. One whose library is absent says so when it is needed.
add_library(stbc_readers INTERFACE)
macro(stbc_reader name module formats)
    option(ENABLE_${name} "Read ${formats}, if ${module} is found" ON)
    set(STBC_${name}_VERSION "")
    if(ENABLE_${name})
        pkg_check_modules(${name} IMPORTED_TARGET ${module})
    endif()
    if(ENABLE_${name} AND ${name}_FOUND)
        set(STBC_${name}_VERSION ${${name}_VERSION})
        target_link_libraries(stbc_readers INTERFACE PkgConfig::${name})
        target_compile_definitions(stbc_readers INTERFACE STBC_HAVE_${name})
    elseif(ENABLE_${name})
        message(WARNING "${module} was not found, so ${formats} cannot be read")
    endif()
endmacro()
stbc_reader(LIBARCHIVE libarchive ".npz files and SigMF archives")
stbc_reader(MATIO matio ".mat files")
if(STBC_MATIO_VERSION)
    stbc_reader(HDF5 hdf5 ".mat files of -v7.3")
endif()
stbc_reader(SNDFILE sndfile "WAV files")
