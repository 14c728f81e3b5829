# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what an install put in place: cmake -DMANIFEST=install_manifest.txt -P Uninstall.cmake
if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build: there is no ${MANIFEST}")
endif()
file(STRINGS "${MANIFEST}" paths ENCODING UTF-8)

foreach(path IN LISTS paths)
    set(path "$ENV{DESTDIR}${path}")
    message(STATUS "Removing ${path}")
    get_filename_component(dir "${path}" DIRECTORY)
    file(REMOVE "${path}")
    if(path MATCHES "/gnuradio/stbc/__init__\\.py$")
        file(REMOVE_RECURSE "${dir}/__pycache__")
    endif()
    if(EXISTS "${path}" OR IS_SYMLINK "${path}")
        message(FATAL_ERROR "Cannot remove ${path}. Was it installed with sudo?")
    endif()

    # The project's own folders go once they are empty. Python would import an empty one.
    while(dir MATCHES "/((gnuradio|include)/stbc|cmake/gnuradio-stbc|doc/gr-stbc|examples/stbc)(/|$)")
        execute_process(COMMAND rmdir "${dir}" ERROR_QUIET)
        get_filename_component(dir "${dir}" DIRECTORY)
    endwhile()
endforeach()
