/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "input.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "command.h"

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number) { interrupted = number; }

void input_catch_interrupts(void)
{
    /* Without SA_RESTART, so that a read from an idle pipe returns. */
    const struct sigaction action = {.sa_handler = note_interrupt, .sa_flags = SA_RESETHAND};
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction old;
        if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN) /* nohup */
            sigaction(numbers[i], &action, NULL);
    }
}

bool input_interrupted(void) { return interrupted != 0; }

static bool cannot_read(const input_file* file, int cause)
{
    return complain("cannot read %s: %s", file->name, strerror(cause));
}

bool input_open(input_file* file, const char* path)
{
    const bool standard = strcmp(path, "-") == 0;
    snprintf(file->name, sizeof file->name, "%s", standard ? "standard input" : path);
    file->stream = standard ? stdin : fopen(path, "rb");
    if (!file->stream || fstat(fileno(file->stream), &file->status) != 0)
        return cannot_read(file, errno);
    return !S_ISDIR(file->status.st_mode) || cannot_read(file, EISDIR);
}

void input_close(input_file* file)
{
    if (file->stream && file->stream != stdin)
        fclose(file->stream);
    file->stream = NULL;
}

bool input_read(input_file* file, void* data, size_t size, size_t* n_read)
{
    *n_read = interrupted ? 0 : fread(data, 1, size, file->stream);
    return interrupted || !ferror(file->stream) || cannot_read(file, errno);
}

bool input_survives(const input_file* file, const char* output_path)
{
    struct stat out;
    const bool exists =
        (strcmp(output_path, "-") == 0 ? fstat(STDOUT_FILENO, &out) : stat(output_path, &out)) == 0;
    if (exists && S_ISREG(out.st_mode) && out.st_dev == file->status.st_dev &&
        out.st_ino == file->status.st_ino)
        return complain("writing %s would overwrite the input, %s; choose another --out",
                        output_path, file->name);
    return true;
}
