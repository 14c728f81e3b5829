/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc sim`: error rates against SNR. */
#include <stdlib.h>
#include <string.h>

#include "cli/ranks.h"
#include "commands/sim_run.h"

enum {
    CODE,
    QAM,
    N_RX,
    METHOD,
    WORK_LIMIT,
    SNR,
    EBN0,
    ERRORS,
    CODEWORDS,
    SEED,
    K_FACTOR,
    TX_CORRELATION,
    RX_CORRELATION,
    ESTIMATION_ERROR,
    THREADS,
    RESUME,
    CSV,
    QUIET
};

static bool read_codes(const option_value* list, const option_value* qam, sim_job* job)
{
    if (!option_codes(list, qam, false, job->codes, STBC_SIM_MAX_CODES, &job->n_codes))
        return false;
    for (int i = 0; i < job->n_codes; i++)
        for (int j = 0; j < i; j++)
            if (strcmp(stbc_code_name(job->codes[i]), stbc_code_name(job->codes[j])) == 0)
                return complain(
                    "--code has two codes named '%s', whose results could not be told apart",
                    stbc_code_name(job->codes[i]));
    return true;
}

static bool read_channel(const option_value* values, stbc_sim_channel* channel)
{
    return option_real(&values[K_FACTOR], 0, 1e6, &channel->k_factor) &&
           option_real(&values[TX_CORRELATION], 0, 1, &channel->tx_correlation) &&
           option_real(&values[RX_CORRELATION], 0, 1, &channel->rx_correlation) &&
           option_real(&values[ESTIMATION_ERROR], 0, 1, &channel->estimation_error);
}

static bool read_work_limit(const option_value* option, stbc_decoder_config* decoder)
{
    if (!option_work_limit(option, &decoder->work_limit))
        return false;
    if (decoder->work_limit != STBC_WORK_UNLIMITED && decoder->method != STBC_ML)
        return complain("--work-limit is for --method ml, not %s",
                        stbc_method_name(decoder->method));
    return true;
}

static bool read_options(const option_value* values, sim_job* job)
{
    uint64_t n_rx = 0;
    if (!option_count(&values[N_RX], 1, STBC_MAX_RX, &n_rx))
        return false;
    stbc_simulator_config* config = &job->config;
    *config = stbc_simulator_defaults((int)n_rx);
    stbc_error error;
    if (stbc_method_from_name(values[METHOD].text, &config->decoder.method, &error) != STBC_OK)
        return complain("%s", error.message);
    if (!read_work_limit(&values[WORK_LIMIT], &config->decoder) ||
        !read_channel(values, &config->channel) ||
        !option_count(&values[SEED], 0, UINT64_MAX, &config->seed) ||
        !option_snr(&values[SNR], &values[EBN0], &job->levels) ||
        !option_count(&values[ERRORS], 1, STBC_SIM_MAX_CODEWORDS, &job->rule.errors) ||
        !option_count(&values[CODEWORDS], 1, STBC_SIM_MAX_CODEWORDS, &job->rule.codewords))
        return false;
    if (values[CODEWORDS].given && !values[ERRORS].given)
        job->rule.errors = UINT64_MAX;
    job->by_ebn0 = values[EBN0].given;
    job->csv_path = values[CSV].text;
    job->saved_path = values[RESUME].text;
    job->quiet = values[QUIET].given;
    return true;
}

static bool create_teams(const option_value* option, const stbc_sim_ranks* ranks, sim_job* job)
{
    uint64_t threads = 0;
    if (option->given && !option_count(option, 0, STBC_SIM_MAX_THREADS, &threads))
        return false;
    for (int i = 0; i < job->n_codes; i++) {
        stbc_error error;
        job->teams[i] =
            stbc_sim_team_create(job->codes[i], &job->config, (int)threads, ranks, &error);
        if (!job->teams[i])
            return complain("%s: %s", stbc_code_name(job->codes[i]), error.message);
    }
    return true;
}

static int run(const option_value* values)
{
    rank_group group;
    if (!ranks_join(&group))
        return EXIT_FAILURE;
    sim_job job = {0};
    int status = EXIT_USAGE;
    if (read_codes(&values[CODE], &values[QAM], &job) && read_options(values, &job) &&
        create_teams(&values[THREADS], &group.ranks, &job))
        status = sim_run(&job, group.ranks.rank) ? EXIT_SUCCESS : EXIT_FAILURE;
    for (int i = 0; i < job.n_codes; i++) {
        stbc_sim_team_destroy(job.teams[i]);
        stbc_code_destroy(job.codes[i]);
    }
    ranks_leave(&group, status);
    return status;
}

const command sim_command = {
    .name = "sim",
    .summary = "simulate codeword and bit error rates against SNR",
    .description =
        "Simulates codeword and bit error rates (CER, BER) in block fading, with 95 %\n"
        "confidence intervals. By default the fading is Rayleigh and the receiver knows\n"
        "the channel. Each SNR ends at --errors or --codewords, whichever comes first;\n"
        "--codewords on its own runs exactly that many. Under mpirun the ranks share the\n"
        "work. The counts do not depend on the number of threads or ranks.\n",
    .examples = "  stbc sim --code silver --qam 16 --snr 10:2:26\n"
                "  stbc sim --code bhv --snr 0:2:16 --errors 500 --csv bhv.csv\n"
                "  stbc sim --code silver,golden --k-factor 3 --resume rician.sim\n"
                "  stbc sim --code vblast --n-rx 4 --method mmse --snr 5,10 --codewords 1e6\n",
    .options =
        {
            [CODE] = {"code", "LIST", NULL, "codes or code files, with commas between them"},
            [QAM] = QAM_OPTION,
            [N_RX] = {"n-rx", "N", "2", "receive antennas, 1 to 8"},
            [METHOD] = {"method", "NAME", "ml", "the decoder: ml, exhaustive, zf or mmse"},
            [WORK_LIMIT] = {"work-limit", "N", "exact", "hypotheses per codeword, auto or exact"},
            [SNR] = {"snr", "DB", "0:2:20", "a value, FIRST[:STEP]:LAST or a list"},
            [EBN0] = {"ebn0", "DB", NULL, "the same as Eb/N0, in place of --snr"},
            [ERRORS] = {"errors", "N", "200", "codeword errors to collect per SNR"},
            [CODEWORDS] = {"codewords", "N", "1e8", "the most codewords per SNR"},
            [SEED] = {"seed", "N", "1", "the same seed gives the same counts"},
            [K_FACTOR] = {"k-factor", "K", "0", "Rician line of sight over scatter, not in dB"},
            [TX_CORRELATION] = {"tx-correlation", "R", "0",
                                "of neighbouring transmit antennas, 0 to 1"},
            [RX_CORRELATION] = {"rx-correlation", "R", "0",
                                "of neighbouring receive antennas, 0 to 1"},
            [ESTIMATION_ERROR] = {"estimation-error", "V", "0",
                                  "its variance in each entry of H, 0 to 1"},
            [THREADS] = {"threads", "N", NULL, "threads per process (default: all cores)"},
            [RESUME] = {"resume", "FILE", NULL, "save the run there, and go on from what it holds"},
            [CSV] = {"csv", "FILE", NULL, "also write CSV; - prints it in place of the table"},
            [QUIET] = {"quiet", NULL, NULL, "show no progress"},
        },
    .run = run,
};
