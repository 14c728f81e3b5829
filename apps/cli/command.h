/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A subcommand is a table of options and a function. Its command line and its help both follow from
 * the table. To add one, define it in a file in commands/ and list it here and in main.c. */
#ifndef STBC_APPS_COMMAND_H
#define STBC_APPS_COMMAND_H

#include <stbc/error.h>

#define EXIT_USAGE 2 /* a bad command line; EXIT_FAILURE is for work that failed */
#define MAX_OPTIONS 64

/* For an option whose default is a macro. */
#define TEXT(number) #number
#define NUMBER_TEXT(macro) TEXT(macro)

typedef struct {
    const char* name;       /* without the dashes; NULL ends the table */
    const char* value_name; /* NULL for a switch */
    const char* fallback;   /* the default as a user would type it, or NULL */
    const char* help;
} option_spec;

/* What may follow a number. An option has the unit that its value_name starts with: DB or HZ. */
typedef enum { PLAIN, DECIBELS, HERTZ } unit;

typedef struct {
    const char* name;
    const char* text; /* the given value, else the default, else NULL */
    bool given;
    unit in;
} option_value;

typedef struct {
    const char* name;
    const char* summary;
    const char* description;
    const char* examples;
    option_spec options[MAX_OPTIONS];
    /* values[i] belongs to options[i]. Returns the exit status. */
    int (*run)(const option_value* values);
} command;

extern const command analyze_command, search_command;
extern const command sim_command, link_command, plot_command;
extern const command tx_command;
extern const command rx_command;
extern const command info_command;

/* Reads the options in argv[1] and up, and runs the command or prints its help. */
int command_run(const command* self, int argc, char** argv);

/* Prints an error on standard error, and returns false. */
bool complain(const char* format, ...) __attribute__((format(printf, 1, 2)));

/* Whether `status` is STBC_OK. If not, prints the error. */
bool succeeded(stbc_status status, const stbc_error* error);

#endif
