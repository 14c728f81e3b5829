/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which saved simulations a run may continue, and the points in them. */
#include <stbc/saved_sim.h>

#include <stdio.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "study/simulate/locked_file.h"
#include "study/simulate/saved_format.h"

struct stbc_saved_sim {
    stbc_locked_file file;
    stbc_saved_content content;
};

static stbc_saved_code describe(const stbc_code* code)
{
    stbc_saved_code saved = {.fingerprint = stbc_code_fingerprint(code)};
    snprintf(saved.label, sizeof saved.label, "%.80s, %s", stbc_code_name(code),
             stbc_qam_name(stbc_code_qam(code)));
    for (char* c = saved.label; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
    return saved;
}

static stbc_status check_match(const stbc_saved_content* old, const stbc_saved_content* run,
                               stbc_error* error)
{
    for (int i = 0; i < STBC_N_SETTINGS; i++)
        if (strcmp(old->settings.value[i], run->settings.value[i]) != 0)
            return stbc_fail(error, STBC_ERROR_ARGUMENT,
                             "it was made with %s %s, not %s; use that, or another file",
                             stbc_setting_names[i], old->settings.value[i], run->settings.value[i]);
    for (int i = 0; i < old->n_codes; i++)
        if (!stbc_saved_has_code(run, old->codes[i].fingerprint))
            return stbc_fail(error, STBC_ERROR_ARGUMENT,
                             "it was made with %s, and no code of this run has those matrices and "
                             "that QAM order; include it, or use another file",
                             old->codes[i].label);
    return STBC_OK;
}

/* An empty file is that of a run which was killed as it began. */
static bool load_points(stbc_saved_sim* saved, const char* path, stbc_error* error)
{
    size_t size = 0;
    char* text = stbc_locked_file_read(&saved->file, STBC_MAX_SAVED_BYTES + 1, &size, error);
    if (!text)
        return false;
    stbc_saved_content old = {0};
    stbc_error cause;
    const bool ok = size == 0 || (stbc_saved_parse(text, size, &old, &cause) == STBC_OK &&
                                  check_match(&old, &saved->content, &cause) == STBC_OK);
    stbc_free(text);
    saved->content.points = old.points;
    saved->content.n_points = old.n_points;
    if (!ok)
        stbc_fail(error, cause.status, "cannot resume from %s: %s", path, cause.message);
    return ok;
}

static bool store(stbc_saved_sim* saved, stbc_error* error)
{
    size_t size = 0;
    char* text = stbc_saved_print(&saved->content, &size, error);
    const bool ok = text && stbc_locked_file_replace(&saved->file, text, size, error);
    stbc_free(text);
    return ok;
}

stbc_saved_sim* stbc_saved_sim_open(const char* path, const stbc_code* const* codes, int n_codes,
                                    const stbc_simulator_config* config, stbc_error* error)
{
    if (!stbc_in_range("the number of codes", n_codes, 1, STBC_SIM_MAX_CODES, error))
        return NULL;
    stbc_saved_sim* saved = stbc_alloc(1, sizeof *saved, error);
    if (!saved)
        return NULL;
    saved->content.settings = stbc_sim_settings_of(config);
    saved->content.n_codes = n_codes;
    for (int i = 0; i < n_codes; i++)
        saved->content.codes[i] = describe(codes[i]);
    if (stbc_locked_file_open(&saved->file, path, error) && load_points(saved, path, error) &&
        store(saved, error))
        return saved;
    stbc_saved_sim_close(saved);
    return NULL;
}

void stbc_saved_sim_close(stbc_saved_sim* saved)
{
    if (!saved)
        return;
    stbc_locked_file_close(&saved->file);
    stbc_free(saved->content.points);
    stbc_free(saved);
}

/* Whether there is a point with the key of `entry`. *place is where it is or belongs. */
static bool find(const stbc_saved_content* content, const stbc_saved_point* entry, int* place)
{
    *place = 0;
    while (*place < content->n_points && stbc_saved_point_precedes(&content->points[*place], entry))
        ++*place;
    return *place < content->n_points &&
           !stbc_saved_point_precedes(entry, &content->points[*place]);
}

stbc_sim_point stbc_saved_sim_get(const stbc_saved_sim* saved, const stbc_code* code, double snr_db)
{
    const stbc_saved_point key = {
        stbc_code_fingerprint(code), stbc_microdecibels(snr_db), {{0}, 0}};
    int place = 0;
    return find(&saved->content, &key, &place) ? saved->content.points[place].point : key.point;
}

static bool make_room(stbc_saved_content* content, int place, stbc_error* error)
{
    const int n = content->n_points;
    if (!stbc_in_range("the number of saved points", n + 1, 1, STBC_MAX_SAVED_POINTS, error))
        return false;
    stbc_saved_point* points = stbc_alloc(n + 1, sizeof *points, error);
    if (!points)
        return false;
    for (int i = 0; i < n; i++)
        points[i + (i >= place)] = content->points[i];
    stbc_free(content->points);
    content->points = points;
    content->n_points++;
    return true;
}

stbc_status stbc_saved_sim_put(stbc_saved_sim* saved, const stbc_code* code, double snr_db,
                               const stbc_sim_point* point, stbc_error* error)
{
    const stbc_saved_point entry = {stbc_code_fingerprint(code), stbc_microdecibels(snr_db),
                                    *point};
    if (!stbc_saved_point_is_valid(&saved->content, &entry))
        return stbc_fail(
            error, STBC_ERROR_ARGUMENT,
            "a saved point needs one of the file's codes, and a possible SNR and counts");
    stbc_error ignored;
    error = error ? error : &ignored;
    int place = 0;
    if (!find(&saved->content, &entry, &place) && !make_room(&saved->content, place, error))
        return error->status;
    saved->content.points[place] = entry;
    return store(saved, error) ? STBC_OK : error->status;
}
