/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Brings text to ASCII, and finds which of the forms it has. */
#include <limits.h>
#include <string.h>

#include "code/file/text.h"
#include "core/encoding.h"
#include "core/error.h"
#include "core/memory.h"

/* In place, from UTF-8. Of the other characters only the minus sign, the no-break space and
 * Mathematica's i and thin space have a meaning; the rest become '?', which only a comment may
 * hold. */
static void to_ascii(char* text)
{
    static const struct {
        const char* from;
        char to;
    } known[] = {{"\r\n", '\n'},  {"\r", '\n'},
                 {"\u2212", '-'}, {"\u00a0", ' '},
                 {"\ufeff", ' '}, {"\u2148", 'I'},
                 {"\uf74e", 'I'}, {"\\[ImaginaryI]", 'I'},
                 {"\u200a", 0},   {"\\[VeryThinSpace]", 0}};
    char* out = text;
    for (const char* at = text; *at;) {
        char c = (char)((*at >= ' ' && *at <= '~') || *at == '\t' || *at == '\n' ? *at : '?');
        size_t size = STBC_MAX(stbc_utf8_size(at), 1);
        for (int i = 0; (c == '?' || c == '\\') && i < STBC_COUNT(known); i++) {
            if (strncmp(at, known[i].from, strlen(known[i].from)) == 0) {
                c = known[i].to;
                size = strlen(known[i].from);
            }
        }
        if (c)
            *out++ = c;
        at += size;
    }
    *out = '\0';
}

/* The length of a prompt such as ">>", "octave:3>", "In [2]:" or "Out[2]=", or 0. */
static size_t prompt_length(const char* line)
{
    static const char* const starts[] = {">>", "octave:", "In[", "In [", "Out["};
    for (int i = 0; i < STBC_COUNT(starts); i++) {
        size_t length = strlen(starts[i]);
        if (strncmp(line, starts[i], length) != 0)
            continue;
        length += strspn(line + length, STBC_DIGITS);
        if (line[length] == ']' && (line[length + 1] == ':' || line[length + 1] == '='))
            return length + 1 + strspn(line + length + 1, ":=");
        if (i < 2)
            return length + strspn(line + length, ">");
    }
    return 0;
}

/* What was copied from a console has the commands in it. One that holds a matrix stays. */
static void blank_prompts(char* text)
{
    for (char* line = text; *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n"), prompt = prompt_length(line);
        if (prompt && line[0] == 'O')
            memset(line, ' ', prompt);
        else if (prompt && prompt + strcspn(line + prompt, "[{\n") == length)
            memset(line, ' ', length);
        line += length;
    }
}

static stbc_code* read_octave(const char* text, const char* wanted, int qam, stbc_error* error)
{
    stbc_variables all = {0};
    stbc_code* code = stbc_octave_read(text, &all, error)
                          ? stbc_variables_choose(&all, wanted, qam, error)
                          : NULL;
    bool are_matrices = !wanted;
    for (int i = 0; i < all.count; i++)
        are_matrices &= !all.list[i]->flaw[0] && all.list[i]->array.n_axes == 2;
    stbc_variables_release(&all);

    /* Real matrices of any names are also tables between comments, which count in their order. */
    int line = 0;
    return code || !are_matrices ? code : stbc_text_read_tables(text, false, qam, &line, NULL);
}

/* "1 I" is two entries in a table of entries, so that reading goes first. If both fail, the one
 * that came further knows the fault. */
static stbc_code* read_tables_or_lists(const char* text, int qam, stbc_error* error)
{
    int line = 0, other_line = 0;
    stbc_code* code = stbc_text_read_tables(text, false, qam, &line, error);
    if (code || line == INT_MAX)
        return code;
    if (stbc_text_has_lists(text))
        return stbc_text_read_lists(text, qam, error);
    stbc_error other = {0};
    code = stbc_text_read_tables(text, true, qam, &other_line, &other);
    if (!code && other_line > line)
        *error = other;
    return code;
}

stbc_code* stbc_text_read(const uint8_t* bytes, size_t size, const char* wanted, int qam,
                          stbc_error* error)
{
    stbc_error cause = {0};
    stbc_code* code = NULL;
    char* text = stbc_to_utf8(bytes, size, &cause);
    if (text) {
        to_ascii(text);
        blank_prompts(text);
    }
    if (!text && cause.status == STBC_ERROR_FORMAT)
        stbc_fail(&cause, STBC_ERROR_FORMAT,
                  "this is neither text in UTF-8 or UTF-16, nor a .npy, .npz or .mat (-v6 or "
                  "later) file");
    else if (text && stbc_is_octave_text(text))
        code = read_octave(text, wanted, qam, &cause);
    else if (text && wanted)
        stbc_fail(&cause, STBC_ERROR_FORMAT, "this file has no variables to choose from");
    else if (text)
        code = read_tables_or_lists(text, qam, &cause);
    stbc_free(text);
    if (!code && error)
        *error = cause;
    return code;
}
