/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

stbc_status stbc_fail(stbc_error* error, stbc_status status, const char* format, ...)
{
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
        error->status = status;
    }
    return status;
}

void stbc_lacks(const char* library, const char* what, const char* remedy, stbc_error* error)
{
    stbc_fail(error, STBC_ERROR_FORMAT,
              "gr-stbc was built without %s, which reads %s; %s, or install it and build again",
              library, what, remedy);
}

void stbc_make_printable(char* text)
{
    for (; *text; text++)
        if ((uint8_t)*text < ' ' || *text == 0x7f)
            *text = '?';
}

bool stbc_in_range(const char* name, double value, double low, double high, stbc_error* error)
{
    if (value >= low && value <= high)
        return true;
    stbc_fail(error, STBC_ERROR_ARGUMENT, "%s must be from %.10g to %.10g, not %.10g", name, low,
              high, value);
    return false;
}

int stbc_choose(const char* what, const char* name, const char* const* names, int count,
                stbc_error* error)
{
    for (int i = 0; name && i < count; i++)
        if (strcasecmp(name, names[i]) == 0)
            return i;

    char list[sizeof error->message] = "";
    for (int i = 0; i < count; i++) {
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", names[i]);
    }
    stbc_fail(error, STBC_ERROR_ARGUMENT, "unknown %s '%.160s'; the choices are %s", what,
              name ? name : "", list);
    return -1;
}
