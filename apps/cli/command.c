/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/command.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <stbc/code.h>

#define HELP_COLUMN 20
#define HELP_WIDTH 80

bool complain(const char* format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("stbc: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return false;
}

bool succeeded(stbc_status status, const stbc_error* error)
{
    return status == STBC_OK || complain("%s", error->message);
}

static int count_options(const command* self)
{
    int n = 0;
    while (n < MAX_OPTIONS && self->options[n].name)
        n++;
    return n;
}

/* The option named by the first `length` characters of `name`, or -1. Abbreviations are refused,
 * because --code would pass for one of --codewords. */
static int find_option(const command* self, const char* name, size_t length)
{
    for (int i = 0; i < count_options(self); i++)
        if (strncasecmp(self->options[i].name, name, length) == 0 && !self->options[i].name[length])
            return i;
    return -1;
}

static void print_code_names(void)
{
    int column = printf("\nCodes:\n ") - 8;
    for (int i = 0; stbc_code_builtin_name(i); i++) {
        if (column + 1 + strlen(stbc_code_builtin_name(i)) > HELP_WIDTH)
            column = printf("\n ") - 1;
        column += printf(" %s", stbc_code_builtin_name(i));
    }
    puts("\n  or the path of a code file: text, .npy, .npz or .mat (docs/code-files.md)");
}

static void print_help(const command* self)
{
    printf("Usage: stbc %s [options]\n\n%s\nOptions:\n", self->name, self->description);
    for (int i = 0; i < count_options(self); i++) {
        const option_spec* spec = &self->options[i];
        const int used = printf("  --%s %s", spec->name, spec->value_name ? spec->value_name : "");
        printf("%*s%s", used < HELP_COLUMN ? HELP_COLUMN - used : 1, "", spec->help);
        if (spec->fallback)
            printf(" (default %s)", spec->fallback);
        putchar('\n');
    }
    printf("%-*s%s\n", HELP_COLUMN, "  -h, --help", "show this help");
    if (find_option(self, "code", strlen("code")) >= 0)
        print_code_names();
    printf("\nExamples:\n%s", self->examples);
}

static bool refuse(const command* self, const char* word)
{
    char list[MAX_OPTIONS * HELP_COLUMN] = "";
    for (int i = 0; i < count_options(self); i++) {
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "--%s, ", self->options[i].name);
    }
    return complain("%s '%s'; the options of stbc %s are %s--help",
                    word[0] == '-' ? "unknown option" : "unexpected argument", word, self->name,
                    list);
}

static bool is_option(const char* word) { return strncmp(word, "--", 2) == 0; }

/* Takes `--name value` and `--name=value`. A value may start with one dash, as in --snr -5. */
static bool parse(const command* self, int argc, char** argv, option_value* values)
{
    for (int i = 1; i < argc; i++) {
        const char* word = argv[i];
        const int index =
            is_option(word) ? find_option(self, word + 2, strcspn(word + 2, "=")) : -1;
        if (index < 0)
            return refuse(self, word);

        const option_spec* spec = &self->options[index];
        const char* equals = strchr(word, '=');
        const char* text = equals ? equals + 1 : NULL;
        if (spec->value_name && !text && i + 1 < argc && !is_option(argv[i + 1]))
            text = argv[++i];
        if (spec->value_name && (!text || !*text))
            return complain("--%s needs a value: %s", spec->name, spec->help);
        if (!spec->value_name && text)
            return complain("--%s takes no value", spec->name);
        if (values[index].given)
            return complain("--%s is given twice", spec->name);
        values[index] = (option_value){spec->name, text, true, values[index].in};
    }
    return true;
}

static unit unit_of(const option_spec* spec)
{
    if (!spec->value_name)
        return PLAIN;
    return strncmp(spec->value_name, "DB", 2) == 0   ? DECIBELS
           : strncmp(spec->value_name, "HZ", 2) == 0 ? HERTZ
                                                     : PLAIN;
}

int command_run(const command* self, int argc, char** argv)
{
    for (int i = 1; i < argc; i++) {
        if (strcasecmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            print_help(self);
            return EXIT_SUCCESS;
        }
    }
    option_value values[MAX_OPTIONS];
    for (int i = 0; i < MAX_OPTIONS; i++)
        values[i] = (option_value){self->options[i].name, self->options[i].fallback, false,
                                   unit_of(&self->options[i])};
    return parse(self, argc, argv, values) ? self->run(values) : EXIT_USAGE;
}
