/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/file/variables.h"

#include <stdlib.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"

#define INVALID(...) stbc_fail(error, STBC_ERROR_FORMAT, __VA_ARGS__)

stbc_variable* stbc_variables_add(stbc_variables* all, const char* name, stbc_error* error)
{
    if (all->count == STBC_MAX_VARIABLES) {
        INVALID("there are more than %d variables, the limit", STBC_MAX_VARIABLES);
        return NULL;
    }
    stbc_variable* v = stbc_alloc(1, sizeof *v, error);
    if (v) {
        snprintf(v->name, sizeof v->name, "%s", name);
        for (char* c = v->name; *c; c++)
            *c = (char)(*c >= ' ' && *c <= '~' ? *c : '?');
        all->list[all->count++] = v;
    }
    return v;
}

void stbc_variables_release(stbc_variables* all)
{
    while (all->count > 0)
        stbc_free(all->list[--all->count]);
}

bool stbc_variable_refuse(stbc_variable* v, const char* flaw)
{
    if (!v->flaw[0])
        snprintf(v->flaw, sizeof v->flaw, "%.199s", flaw);
    return false;
}

bool stbc_variable_resize(stbc_variable* v, size_t n_axes, const size_t* shape)
{
    if (n_axes > STBC_NPY_MAX_AXES)
        return stbc_variable_refuse(v, "it has too many axes");
    v->array = (stbc_npy){.n_axes = (int)n_axes, .count = 1, .values = v->values};
    for (size_t axis = 0; axis < n_axes; axis++) {
        v->array.shape[axis] = shape[axis];
        v->array.count *= STBC_MIN(shape[axis], STBC_MAX_VALUES + 1);
        if (v->array.count > STBC_MAX_VALUES)
            return stbc_variable_refuse(v, STBC_FLAW_TOO_LARGE);
    }
    memset(v->values, 0, v->array.count * sizeof *v->values);
    return true;
}

void stbc_variable_append(stbc_variable* stack, const stbc_variable* matrix)
{
    const stbc_npy* m = &matrix->array;
    stbc_npy* s = &stack->array;
    if (s->n_axes == 0)
        stbc_variable_resize(stack, 3, (size_t[]){0, m->shape[0], m->shape[1]});
    if (matrix->flaw[0])
        stbc_variable_refuse(stack, matrix->flaw);
    else if (m->n_axes != 2 || m->shape[0] != s->shape[1] || m->shape[1] != s->shape[2])
        stbc_variable_refuse(stack, "its members are not matrices of one size");
    else if (s->count + m->count > STBC_MAX_VALUES)
        stbc_variable_refuse(stack, STBC_FLAW_TOO_LARGE);
    if (stack->flaw[0])
        return;
    memcpy(stack->values + s->count, m->values, m->count * sizeof *m->values);
    s->count += m->count;
    s->shape[0]++;
}

bool stbc_array_has_clear_shape(const stbc_npy* array, bool pages_last, stbc_error* error)
{
    static const char* const orders[] = {"[2 kappa, n_tx, T]", "[n_tx, T, 2 kappa]"};
    static const char* const remedies[] = {"numpy.moveaxis(B, 2, 0)", "permute(B, [2 3 1])"};
    const size_t count = array->shape[pages_last ? 2 : 0], other = array->shape[pages_last ? 0 : 2];
    if (array->n_axes != 3)
        INVALID("the shape must be %s, not %s", orders[pages_last], stbc_npy_shape(array).text);
    else if (other % 2 == 0 && other > count)
        INVALID("the shape must be %s, but %s looks like %s; use %s, or a table of text for a code "
                "of very few symbols",
                orders[pages_last], stbc_npy_shape(array).text, orders[!pages_last],
                remedies[pages_last]);
    else
        return true;
    return false;
}

stbc_code* stbc_code_from_array(const stbc_npy* array, bool pages_last, int qam, stbc_error* error)
{
    if (array->count == 0) {
        INVALID("the array is empty");
        return NULL;
    }
    if (!stbc_array_has_clear_shape(array, pages_last, error))
        return NULL;
    const size_t* shape = array->shape;
    const size_t n = shape[pages_last ? 2 : 0], entries = array->count / n;
    stbc_cf64 matrices[STBC_MAX_VALUES];
    for (size_t i = 0; i < array->count; i++)
        matrices[i] = array->values[pages_last ? i % entries * n + i / entries : i];
    return stbc_code_from_matrices(matrices, (int)n, (int)shape[!pages_last],
                                   (int)shape[1 + !pages_last], qam, error);
}

/* Of a name such as B12, the length before the number; 0 if the variable is no numbered matrix. */
static size_t stem_of(const stbc_variable* v)
{
    size_t stem = strlen(v->name);
    while (stem > 0 && v->name[stem - 1] >= '0' && v->name[stem - 1] <= '9')
        stem--;
    return v->name[stem] && (v->flaw[0] || (v->array.n_axes == 2 && v->array.count > 1)) ? stem : 0;
}

static bool is_member(const stbc_variable* v, const char* family)
{
    return stem_of(v) == strlen(family) && family[0] && strncmp(v->name, family, stem_of(v)) == 0;
}

static int family_size(const stbc_variables* all, const char* family)
{
    int count = 0;
    for (int i = 0; i < all->count; i++)
        count += is_member(all->list[i], family);
    return count;
}

static const stbc_variable* find_member(const stbc_variables* all, const char* family, long number)
{
    for (int i = 0; i < all->count; i++)
        if (is_member(all->list[i], family) &&
            strtol(all->list[i]->name + strlen(family), NULL, 10) == number)
            return all->list[i];
    return NULL;
}

/* Matrices such as B1, B2, ... or arr_0, arr_1, ..., in the order of their numbers. */
static void gather(const stbc_variables* all, const char* family, stbc_variable* stack)
{
    const int first = find_member(all, family, 0) ? 0 : 1, count = family_size(all, family);
    for (int number = first; number < first + count; number++) {
        const stbc_variable* member = find_member(all, family, number);
        if (member)
            stbc_variable_append(stack, member);
        else
            stbc_variable_refuse(stack, "the numbers of its matrices have a gap");
    }
}

static void append_name(char* list, size_t size, const char* name)
{
    const size_t used = strlen(list);
    if (used + strlen(name) + sizeof ", , ..." < size)
        snprintf(list + used, size - used, "%s%s", used ? ", " : "", name);
    else if (!strstr(list, "..."))
        snprintf(list + used, size - used, ", ...");
}

/* A matrix outside a family that has the size of its members, and so may belong to the code. */
static const char* find_stray(const stbc_variables* all, const char* family)
{
    const stbc_variable* first = find_member(all, family, 1);
    for (int i = 0; first && i < all->count; i++) {
        const stbc_variable* v = all->list[i];
        if (!is_member(v, family) && v->array.n_axes == 2 &&
            v->array.shape[0] == first->array.shape[0] &&
            v->array.shape[1] == first->array.shape[1])
            return v->name;
    }
    return NULL;
}

/* Counts and lists what could be a code: arrays of three axes, and families of matrices. */
static int list_choices(const stbc_variables* all, char* list, size_t size)
{
    int count = 0;
    for (int i = 0; i < all->count; i++) {
        const stbc_variable* v = all->list[i];
        char family[sizeof v->name];
        snprintf(family, sizeof family, "%.*s", (int)stem_of(v), v->name);
        bool starts_family = family_size(all, family) > 1;
        for (int j = 0; j < i; j++)
            starts_family &= !is_member(all->list[j], family);
        const bool is_stack = !v->flaw[0] && v->array.n_axes == 3;
        if (is_stack || starts_family)
            append_name(list, size, is_stack ? v->name : family);
        count += is_stack || starts_family;
    }
    return count;
}

static stbc_code* from_variable(const stbc_variable* v, const char* name, int qam,
                                stbc_error* error)
{
    stbc_error cause = {STBC_ERROR_FORMAT, ""};
    stbc_code* code =
        v->flaw[0] ? NULL : stbc_code_from_array(&v->array, v->pages_last, qam, &cause);
    if (!code)
        stbc_fail(error, cause.status, "%s: %s", name, v->flaw[0] ? v->flaw : cause.message);
    return code;
}

static stbc_code* from_family(const stbc_variables* all, const char* family, int qam,
                              stbc_error* error)
{
    stbc_variable* stack = stbc_alloc(1, sizeof *stack, error);
    if (!stack)
        return NULL;
    gather(all, family, stack);
    stbc_code* code = from_variable(stack, family, qam, error);
    stbc_free(stack);
    return code;
}

stbc_code* stbc_variables_choose(const stbc_variables* all, const char* wanted, int qam,
                                 stbc_error* error)
{
    char choices[120] = "", names[120] = "";
    const int n_choices = list_choices(all, choices, sizeof choices);
    const char* name = wanted            ? wanted
                       : n_choices == 1  ? choices
                       : all->count == 1 ? all->list[0]->name
                                         : NULL;
    for (int i = 0; i < all->count; i++) {
        const stbc_variable* v = all->list[i];
        if (name && strcmp(v->name, name) == 0 &&
            (v->array.n_axes == 3 || family_size(all, name) < 2))
            return from_variable(v, name, qam, error);
        append_name(names, sizeof names, v->name);
    }
    const char* stray = name && !wanted ? find_stray(all, name) : NULL;
    if (name && family_size(all, name) > 1 && !stray)
        return from_family(all, name, qam, error);
    if (stray)
        INVALID(
            "%s has the size of %.40s1; if it is no part of the code, name the others after the "
            "path, as in FILE:%.40s",
            stray, name, name);
    else if (all->count == 0)
        INVALID("the file holds no arrays");
    else if (wanted)
        INVALID("there is no variable '%.64s', only %s", wanted, names);
    else if (n_choices > 1)
        INVALID("%s could each be the code; name one after the path, as in FILE:NAME, or save one "
                "array in the order Re s1, Im s1, Re s2, ...",
                choices);
    else
        INVALID("none of %s is a code: an array of three axes and up to %d values, a cell array of "
                "matrices, or matrices named B1, B2, ...",
                names, STBC_MAX_VALUES);
    return NULL;
}
