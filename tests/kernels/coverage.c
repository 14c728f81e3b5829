/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Holds the kernels that the checks have used against the tables that the library's sources
 * declare. The sources are read at each run, so that no list can fall behind. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

typedef struct {
    const char* name;
    size_t n_functions;
    bool used[64];
} table;

static table tables[64];
static int n_tables, n_declared;

static table* find_table(const char* name)
{
    for (int i = 0; i < n_tables; i++)
        if (strcmp(tables[i].name, name) == 0)
            return &tables[i];
    return NULL;
}

void note_use(const char* name, size_t table_size, size_t offset, size_t size)
{
    const size_t pointer = sizeof(void (*)(void));
    table* t = find_table(name);
    if (!t) {
        if (n_tables == STBC_COUNT(tables) || table_size / pointer > sizeof tables->used)
            give_up("the kernel tables are too many or too large");
        t = &tables[n_tables++];
        *t = (table){.name = name, .n_functions = table_size / pointer};
    }
    for (size_t at = offset; at < offset + size; at += pointer)
        t->used[at / pointer] = true;
}

static void check_table(const char* name, const char* path)
{
    const table* t = find_table(name);
    if (!t)
        fail("no check in tests/kernels uses the table %s of %s", name, path);
    for (size_t i = 0; t && i < t->n_functions; i++)
        if (!t->used[i])
            fail("no check in tests/kernels uses function %zu of the table %s of %s", i + 1, name,
                 path);
    n_declared++;
}

static int scan_file(const char* path, const struct stat* status, int kind, struct FTW* place)
{
    (void)status;
    (void)place;
    const char* suffix = strrchr(path, '.');
    if (kind != FTW_F || !suffix || (strcmp(suffix, ".h") != 0 && strcmp(suffix, ".c") != 0))
        return 0;
    FILE* file = fopen(path, "r");
    if (!file)
        return -1;
    static const char macro[] = "\nSTBC_DECLARE_KERNELS(";
    char *text = NULL, name[100];
    size_t capacity = 0;
    const char* at = getdelim(&text, &capacity, '\0', file) > 0 ? strstr(text, macro) : NULL;
    for (; at; at = strstr(at + 1, macro))
        check_table(sscanf(at, "%*[^,], %99[^) \n]", name) == 1 ? name : "without a name", path);
    free(text);
    return fclose(file);
}

int check_coverage(void)
{
    if (nftw(LIBRARY_FOLDER, scan_file, 8, 0) != 0)
        fail("cannot read the sources in %s", LIBRARY_FOLDER);
    else if (n_declared < n_tables)
        fail("the checks use %d tables, but the sources declare %d", n_tables, n_declared);
    return n_declared;
}
