/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/search/families.h"

#include <stbc/simd.h>

#include "code/qam.h"
#include "core/error.h"
#include "core/memory.h"
#include "study/analysis/union_bound.h"

static const char* const names[] = {"bhv", "family1", "family2", "wide"};

const char* stbc_search_family_name(stbc_search_family family)
{
    return (unsigned)family < (unsigned)STBC_COUNT(names) ? names[family] : "unknown";
}

stbc_status stbc_search_family_from_name(const char* name, stbc_search_family* family,
                                         stbc_error* error)
{
    const int index = stbc_choose("family", name, names, STBC_COUNT(names), error);
    if (index < 0)
        return STBC_ERROR_ARGUMENT;
    *family = (stbc_search_family)index;
    return STBC_OK;
}

stbc_search_config stbc_search_defaults(stbc_search_family family, int qam)
{
    return (stbc_search_config){.family = family,
                                .qam = qam,
                                .big_n = qam <= 4 ? 7 : 17,
                                .n_starts = family == STBC_SEARCH_WIDE ? 12 : 200,
                                .seed = 1,
                                .n_rx = 2,
                                .snr_db = qam == 2    ? 12
                                          : qam == 4  ? 16
                                          : qam == 16 ? 24
                                          : qam == 64 ? 31
                                                      : 37};
}

stbc_analysis_config stbc_search_analysis_config(const stbc_search_config* config)
{
    stbc_analysis_config analysis = stbc_search_analysis(config, true, config->threads);
    analysis.n_lines = stbc_analysis_defaults().n_lines;
    return analysis;
}

static bool config_is_valid(const stbc_search_config* config, stbc_error* error)
{
    stbc_simd simd = STBC_SIMD_AUTO;
    return stbc_qam_is_known(config->qam, error) && stbc_simd_resolve(&simd, error) == STBC_OK &&
           stbc_in_range("family", config->family, STBC_SEARCH_BHV, STBC_SEARCH_WIDE, error) &&
           stbc_in_range("N", config->big_n, 1, 32, error) &&
           stbc_in_range("n_starts", config->n_starts, 1, 100000, error) &&
           stbc_in_range("n_rx", config->n_rx, 1, STBC_MAX_RX, error) &&
           stbc_in_range("snr_db", config->snr_db, STBC_MIN_BOUND_DB, STBC_MAX_BOUND_DB, error) &&
           stbc_in_range("threads", config->threads, 0, 1024, error);
}

stbc_search_result* stbc_search(const stbc_search_config* config, stbc_error* error)
{
    stbc_search_result* result =
        config_is_valid(config, error) ? stbc_alloc(1, sizeof *result, error) : NULL;
    if (!result)
        return NULL;
    const stbc_analysis_config analysis = stbc_search_analysis_config(config);
    if (!(config->family == STBC_SEARCH_BHV ? stbc_search_phases
                                            : stbc_search_continuous)(config, result, error) ||
        stbc_analyze(result->code, &analysis, &result->analysis, error) != STBC_OK) {
        stbc_search_result_destroy(result);
        return NULL;
    }
    return result;
}

void stbc_search_result_destroy(stbc_search_result* result)
{
    if (!result)
        return;
    stbc_code_destroy(result->code);
    stbc_free(result->optima);
    stbc_free(result);
}
