/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/manual.h"

#include <stbc/stbc.h>

#define PURPOSE "space-time block codes with fast, exact ML decoding"

typedef struct {
    const char *term, *meaning; /* NULL ends a list */
} definition;

static const definition switches[] = {
    {"--help", "show this help, or after a command its options"},
    {"--version", "show the version"},
    {"--man", "write the man page, as roff"},
    {NULL, NULL},
};

static const definition variables[] = {
    {"STBC_SIMD", "force a SIMD level: plain, baseline, avx2 or avx512"},
    {"STBC_MPI", "0 makes each process under mpirun a separate run"},
    {"TMPDIR", "the folder for temporary files"},
    {NULL, NULL},
};

static const definition statuses[] = {
    {"0", "success"},
    {"1", "the work failed, or a received file is incomplete"},
    {"2", "a bad command line"},
    {NULL, NULL},
};

static void print_list(const char* title, const definition* list, FILE* to)
{
    fprintf(to, "\n%s:\n", title);
    for (; list->term; list++)
        fprintf(to, "  %-11s%s\n", list->term, list->meaning);
}

void manual_print_overview(const command* const* commands, FILE* to)
{
    fputs("stbc: " PURPOSE "\n\nUsage: stbc COMMAND [options]\n\nCommands:\n", to);
    for (int i = 0; commands[i]; i++)
        fprintf(to, "  %-11s%s\n", commands[i]->name, commands[i]->summary);
    print_list("Options", switches, to);
    fputs("\nExamples:\n", to);
    for (int i = 0; commands[i]; i++)
        fputs(commands[i]->examples, to);
    print_list("Environment", variables, to);
}

/* Prints text so that roff reads no request in it, and keeps the dashes that a user must type. */
static void roff(const char* before, const char* text, const char* after)
{
    fputs(before, stdout);
    for (const char* c = text; *c; c++) {
        if ((*c == '.' || *c == '\'') && (c == text || c[-1] == '\n'))
            fputs("\\&", stdout);
        if (*c == '-' || *c == '\\')
            putchar('\\');
        if (*c == '^')
            fputs("\\(ha", stdout);
        else
            putchar(*c == '\\' ? 'e' : *c);
    }
    fputs(after, stdout);
}

static void roff_list(const char* title, const definition* list)
{
    printf(".SH %s\n", title);
    for (; list->term; list++) {
        roff(".TP\n.B ", list->term, "\n");
        roff("", list->meaning, "\n");
    }
}

static void roff_command(const command* self)
{
    roff(".SS stbc ", self->name, "\n");
    roff("", self->description, "");
    for (int i = 0; i < MAX_OPTIONS && self->options[i].name; i++) {
        const option_spec* spec = &self->options[i];
        roff(".TP\n\\fB\\-\\-", spec->name, "\\fR");
        if (spec->value_name)
            roff(" \\fI", spec->value_name, "\\fR");
        roff("\n", spec->help, "\n");
        if (spec->fallback)
            roff("(default ", spec->fallback, ")\n");
    }
    roff(".PP\nExamples:\n.EX\n", self->examples, ".EE\n");
}

void manual_print_roff(const command* const* commands)
{
    printf(".TH STBC 1 \"\" \"gr-stbc %s\"\n.nh\n.ad l\n", stbc_version());
    puts(".SH NAME\nstbc \\- " PURPOSE "\n.SH SYNOPSIS\n.B stbc\n.I COMMAND\n.RI [ options ]\n"
         ".SH DESCRIPTION\nResults go to standard output; progress and errors to standard error.");
    for (int i = 0; commands[i]; i++) {
        roff(".TP\n.B ", commands[i]->name, "\n");
        roff("", commands[i]->summary, "\n");
    }
    roff_list("OPTIONS", switches);
    puts(".SH COMMANDS");
    for (int i = 0; commands[i]; i++)
        roff_command(commands[i]);
    puts(".SH CODES");
    for (int i = 0; stbc_code_builtin_name(i); i++)
        roff("", stbc_code_builtin_name(i), ",\n");
    puts("or the path of a code file.");
    roff_list("ENVIRONMENT", variables);
    roff_list("EXIT STATUS", statuses);
    puts(".SH SEE ALSO\n.BR gnuradio\\-companion (1).\n"
         ".B stbc info\nshows where the full manual and the examples are.");
}
