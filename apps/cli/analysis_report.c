/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cli/analysis_report.h"

#include <inttypes.h>

#include "cli/command.h"

typedef struct {
    char text[2 * STBC_MAX_SYMBOLS + 1];
} label;

/* Through Re s1, Im s1, Re s2, ...; BPSK has nothing in the imaginary parts. */
static int step_of(analysis_report r) { return stbc_code_qam(r.code) == 2 ? 2 : 1; }

static label r_row(analysis_report r, int k)
{
    label row = {{0}};
    for (int l = 0; l < 2 * stbc_code_n_symbols(r.code); l += step_of(r))
        row.text[l / step_of(r)] = r.analysis->r_pattern[k] >> l & 1 ? 'x' : '.';
    return row;
}

static label complexity(int factor, double exponent)
{
    label result;
    snprintf(result.text, sizeof result.text, "%.0dM^%g", factor > 1 ? factor : 0, exponent);
    return result;
}

static void print_distances(FILE* stream, analysis_report r)
{
    const stbc_analysis* a = r.analysis;
    const char *at_most = a->exhaustive ? "" : "at most ",
               *at_least = a->exhaustive ? "" : "at least ";
    if (a->exhaustive)
        fprintf(stream, "differences          all %" PRIu64 "\n", a->n_examined);
    else
        fprintf(stream,
                "differences          the %" PRIu64
                " of least energy, of %.3g: these results are bounds\n",
                a->n_examined, a->n_differences);
    fprintf(stream, "minimum rank         %s%d, with %s%" PRIu64 " events\n", at_most, a->min_rank,
            at_least, a->min_rank_count);
    fprintf(stream, "minimum determinant  %s%.5g, with %s%" PRIu64 " events\n",
            a->min_det > 0 ? at_most : "", a->min_det, at_least, a->min_det_count);

    fprintf(
        stream,
        "\nspectrum A(r, delta), the lowest of each rank\n  rank         delta        events\n");
    for (int rank = 1; rank <= STBC_MAX_TX; rank++) {
        const stbc_rank_spectrum* s = &a->spectrum[rank];
        for (int i = 0; i < s->n_lines; i++)
            fprintf(stream, "  %4d  %12.6g  %12" PRIu64 "\n", rank, s->lines[i].product_distance,
                    s->lines[i].count);
        if (s->count)
            fprintf(stream, "  %4d  %12s  %12" PRIu64 "\n", rank, "all", s->count);
    }

    if (r.config->n_snrs > 0)
        fprintf(stream, "\nunion bound on the CER with %d receive antennas%s\n", r.config->n_rx,
                a->exhaustive ? "" : " (part of its sum, so no upper bound)");
    for (int i = 0; i < r.config->n_snrs; i++)
        fprintf(stream, "  %4g dB  %.3e\n", r.config->snr_db[i], a->union_bound[i]);
}

static void print_decoding(FILE* stream, analysis_report r)
{
    const int n = 2 * stbc_code_n_symbols(r.code);
    fprintf(stream, "\ngroups              ");
    for (int g = 0; g < stbc_code_n_groups(r.code); g++) {
        for (int k = 0, count = 0; k < n; k++)
            if (stbc_code_group_of(r.code, k) == g)
                fprintf(stream, "%s%d", count++ ? "," : " {", k);
        fputc('}', stream);
    }
    fprintf(stream, "\nexact ML here        %s\n", complexity(1, r.analysis->ml_exponent).text);
    fprintf(stream, "by the paper's k'    %s, with k' = %d\n",
            complexity(r.analysis->k_prime, r.analysis->paper_exponent).text, r.analysis->k_prime);
    fprintf(stream, "exhaustive search    %s\n", complexity(1, n / 2.0).text);
    fprintf(stream, "\nzero pattern of R, over %s, ...\n",
            step_of(r) == 1 ? "Re s1, Im s1, Re s2" : "s1, s2");
    for (int k = 0; k < n; k += step_of(r))
        fprintf(stream, "  %s\n", r_row(r, k).text);
}

void analysis_print(FILE* stream, analysis_report r)
{
    fprintf(stream, "%s at %s: %d symbols on %d antennas in %d time slots\n\n",
            stbc_code_name(r.code), stbc_qam_name(stbc_code_qam(r.code)),
            stbc_code_n_symbols(r.code), stbc_code_n_tx(r.code), stbc_code_n_slots(r.code));
    fprintf(stream, "cubic shaping        %s\n", r.analysis->cubic_shaping ? "yes" : "no");
    fprintf(stream, "peak to average      %.2f dB\n", r.analysis->papr_db);
    print_distances(stream, r);
    print_decoding(stream, r);
}

json_t* analysis_json(analysis_report r)
{
    const stbc_analysis* a = r.analysis;
    json_t *spectrum = json_array(), *bound = json_array(), *groups = json_array(),
           *pattern = json_array();
    for (int rank = 1; rank <= STBC_MAX_TX; rank++) {
        const stbc_rank_spectrum* s = &a->spectrum[rank];
        if (s->count == 0)
            continue;
        json_t* lines = json_array();
        for (int i = 0; i < s->n_lines; i++)
            json_array_append_new(lines, json_pack("{sf sI}", "delta", s->lines[i].product_distance,
                                                   "count", (json_int_t)s->lines[i].count));
        json_array_append_new(spectrum, json_pack("{si sI so}", "rank", rank, "count",
                                                  (json_int_t)s->count, "lowest", lines));
    }
    for (int i = 0; i < r.config->n_snrs; i++)
        json_array_append_new(
            bound, json_pack("{sf sf}", "snr_db", r.config->snr_db[i], "cer", a->union_bound[i]));
    for (int g = 0; g < stbc_code_n_groups(r.code); g++)
        json_array_append_new(groups, json_array());
    for (int k = 0; k < 2 * stbc_code_n_symbols(r.code); k += step_of(r)) {
        if (stbc_code_group_of(r.code, k) >= 0)
            json_array_append_new(json_array_get(groups, stbc_code_group_of(r.code, k)),
                                  json_integer(k));
        json_array_append_new(pattern, json_string(r_row(r, k).text));
    }

    /* A file's name need not be UTF-8. */
    json_t* name = json_string(stbc_code_name(r.code));
    return json_pack(
        "{si so si si si si sb sf sI si sI sf sI so si so sb sf so si ss so sf}", "version",
        JSON_VERSION, "code", name ? name : json_string("custom"), "qam", stbc_code_qam(r.code),
        "n_tx", stbc_code_n_tx(r.code), "n_slots", stbc_code_n_slots(r.code), "n_symbols",
        stbc_code_n_symbols(r.code), "exhaustive", a->exhaustive, "differences", a->n_differences,
        "examined", (json_int_t)a->n_examined, "min_rank", a->min_rank, "min_rank_count",
        (json_int_t)a->min_rank_count, "min_det", a->min_det, "min_det_count",
        (json_int_t)a->min_det_count, "spectrum", spectrum, "n_rx", r.config->n_rx, "union_bound",
        bound, "cubic_shaping", a->cubic_shaping, "papr_db", a->papr_db, "r_pattern", pattern,
        "k_prime", a->k_prime, "paper_complexity", complexity(a->k_prime, a->paper_exponent).text,
        "groups", groups, "ml_exponent", a->ml_exponent);
}

bool print_json(json_t* object)
{
    if (!object)
        return complain("out of memory");
    json_dumpf(object, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(12));
    putchar('\n');
    json_decref(object);
    return true;
}
