/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/decoder.h>

#include <atomic>
#include <cmath>
#include <mutex>
#include <optional>
#include <utility>

#include "blocks/codeword_block.h"
#include "blocks/wiring.h"

namespace gr::stbc
{
namespace
{

using output_format = std::optional<stbc_format>; /* none for LLRs */

constexpr size_t max_call_codewords = 8192;

/* The codewords that half of each buffer should hold. GNU Radio's default of 64 kB is a thousand H
 * vectors, too few to pay for waking the neighbours and the decoder's threads. */
size_t wanted_codewords(const code& code, int n_rx)
{
    constexpr size_t h_bytes = 2 << 20; /* every input gets as many items as the antennas need */
    const size_t fit = h_bytes / (sizeof(stbc_cf32) * n_rx * code.n_tx() * code.n_slots());
    return std::min(max_call_codewords, fit);
}

/* The codewords that a call may take, were every one of them as hard as can be. */
size_t call_ceiling(const code& code, int64_t work_limit, int threads)
{
    constexpr double hypotheses_per_thread = 1 << 27;
    constexpr double fewest = 128; /* below it, vector lanes and threads stand idle */
    double worst = std::pow(code.qam(), stbc_code_ml_exponent(code.get()));
    if (work_limit != STBC_WORK_UNLIMITED)
        worst = std::min(worst, static_cast<double>(work_limit));
    const double per_thread = std::max(fewest, hypotheses_per_thread / worst);
    return std::min(max_call_codewords, static_cast<size_t>(per_thread) * threads);
}

owned<stbc_decoder> create_core(const code& code, const stbc_decoder_config& config)
{
    return create(stbc_decoder_destroy, stbc_decoder_create, code.get(), &config);
}

/* It only judges settings, so it takes a method without the memory of a search. */
owned<stbc_decoder> create_checker(const code& code, int n_rx)
{
    stbc_decoder_config config = stbc_decoder_defaults(n_rx);
    config.method = STBC_MMSE;
    return create_core(code, config);
}

class decoder_impl : public decoder, public codeword_block, public coder_facts
{
public:
    decoder_impl(const layout& ports, const code& code, const stbc_decoder_config& config,
                 owned<stbc_decoder> core, output_format format, float noise_var,
                 const std::string& length_tag, soft_inputs soft)
        : gr::block("stbc_decoder", signature(ports.inputs), signature(ports.outputs)),
          codeword_block(ports, length_tag), coder_facts{false, code, format},
          d_core(std::move(core)), d_soft(soft), d_n_rx(config.n_rx),
          d_group(ports.codewords_per_group),
          d_sizing_multiple(static_cast<int>(wanted_codewords(code, config.n_rx) / d_group *
                                             ports.outputs[0].per_group)),
          d_checker(create_checker(code, config.n_rx)), d_settings{noise_var, config.llr_clip,
                                                                   config.llr_scale}
    {
        set_output_multiple(d_sizing_multiple);
    }

    /* An output multiple is the one way to ask for larger buffers upstream. It would also strand
     * the tail of a stream, so it holds only while the block is stopped and buffers are made. */
    bool start() override
    {
        set_output_multiple(1);
        for (const std::string& mismatch :
             decoder_mismatches(*this, code_used, static_cast<int>(d_n_rx)))
            d_logger->error("{:s}", mismatch);
        return codeword_block::start();
    }

    bool stop() override
    {
        set_output_multiple(d_sizing_multiple);
        return codeword_block::stop();
    }

    void set_noise_var(double noise_var) override
    {
        const std::lock_guard lock(d_mutex);
        d_settings.noise_var = checked_noise_var(noise_var);
    }

    void set_llr_clip(float clip) override
    {
        const std::lock_guard lock(d_mutex);
        checked(stbc_decoder_set_llr_range, d_checker.get(), clip, d_settings.scale);
        d_settings.clip = clip;
    }

    void set_llr_scale(float scale) override
    {
        const std::lock_guard lock(d_mutex);
        checked(stbc_decoder_set_llr_range, d_checker.get(), d_settings.clip, scale);
        d_settings.scale = scale;
    }

    float noise_var() const override { return current().noise_var; }
    float llr_clip() const override { return current().clip; }
    float llr_scale() const override { return current().scale; }
    int64_t work_limit() const override
    {
        return stbc_decoder_work_limit(d_core.get(), !data_format);
    }
    uint64_t codewords() const override { return d_codewords; }
    uint64_t invalid() const override { return d_invalid; }
    uint64_t unproven() const override { return d_unproven; }
    std::string simd() const override { return stbc_simd_name(stbc_decoder_simd(d_core.get())); }

private:
    struct settings {
        float noise_var, clip, scale;
    };

    settings current() const
    {
        const std::lock_guard lock(d_mutex);
        return d_settings;
    }

    void process(size_t n, const void* const* in, void* const* out) override
    {
        const settings now = current();
        stbc_received received =
            stbc_received_streams(d_core.get(), streams<const stbc_cf32>(in, d_n_rx).data(),
                                  static_cast<const stbc_cf32*>(in[d_n_rx]), n);
        received.noise_var = now.noise_var;
        if (data_format) {
            stbc_decode(d_core.get(), &received, *data_format, out[0], d_outcomes.data());
        } else {
            checked(stbc_decoder_set_llr_range, d_core.get(), now.clip, now.scale);
            const void* const* soft = in + d_n_rx + 1;
            const auto* priors = static_cast<const float*>(d_soft.priors ? *soft++ : nullptr);
            const float* noise_vars =
                d_soft.noise_var ? without_negatives(static_cast<const float*>(*soft), n) : nullptr;
            checked(stbc_decode_extrinsic, d_core.get(), &received, priors, noise_vars,
                    static_cast<float*>(out[0]), d_outcomes.data());
        }

        const stbc_decoder_counts counts = stbc_decoder_get_counts(d_core.get());
        if (d_marking || counts.unproven != d_unproven)
            mark_unproven(n);
        d_codewords = counts.codewords;
        d_invalid = counts.invalid;
        d_unproven = counts.unproven;
    }

    /* A negative variance would fail the whole call. As NaN it spoils only its codeword. */
    const float* without_negatives(const float* noise_vars, size_t n)
    {
        const auto negative = [](float value) { return value < 0; };
        const float *end = noise_vars + n, *first = std::find_if(noise_vars, end, negative);
        if (first == end)
            return noise_vars;
        if (!std::exchange(d_warned, true))
            d_logger->warn("the noise_var input must not be negative, and is {:g}; such codewords "
                           "give LLRs of 0 and count as invalid",
                           *first);
        std::replace_copy_if(noise_vars, end, d_noise_vars.begin(), negative, NAN);
        return d_noise_vars.data();
    }

    /* Tags the edges of each run of unproven codewords, so that a dead link costs one tag. */
    void mark_unproven(size_t n)
    {
        for (size_t first = 0; first < n; first += d_group) {
            const uint8_t* group = d_outcomes.data() + first;
            const bool marked =
                std::count(group, group + std::min(d_group, n - first), STBC_UNPROVEN) > 0;
            if (marked != d_marking)
                tag_group(first / d_group, d_unproven_key, pmt::from_bool(marked));
            d_marking = marked;
        }
    }

    const owned<stbc_decoder> d_core;
    const soft_inputs d_soft;
    const size_t d_n_rx, d_group;
    const int d_sizing_multiple;

    /* New settings are tried on an idle decoder, so that a setter never waits for a search. */
    mutable std::mutex d_mutex;
    const owned<stbc_decoder> d_checker;
    settings d_settings;

    const pmt::pmt_t d_unproven_key = pmt::intern("unproven");
    std::array<uint8_t, max_call_codewords> d_outcomes{};
    bool d_marking = false; /* the value of the latest tag */

    std::array<float, max_call_codewords> d_noise_vars{};
    bool d_warned = false;

    /* Copies that other threads may read. */
    std::atomic<uint64_t> d_codewords{0}, d_invalid{0}, d_unproven{0};
};

decoder::sptr make_block(const code& code, const stbc_decoder_config& config, output_format format,
                         double noise_var, const std::string& length_tag,
                         decoder::soft_inputs soft = {})
{
    auto core = create_core(code, config);
    const size_t group = format ? codewords_per_group(code, *format) : 1;
    const port output =
        format ? data_port(code, *format) : port{sizeof(float), static_cast<size_t>(code.n_bits())};
    layout ports{group, antenna_ports(config.n_rx, group * code.n_slots()), {output}};
    ports.inputs.push_back({sizeof(stbc_cf32) * config.n_rx * code.n_tx(), group});
    if (soft.priors)
        ports.inputs.push_back(output);
    if (soft.noise_var)
        ports.inputs.push_back({sizeof(float), 1});
    ports.max_groups_per_call =
        call_ceiling(code, stbc_decoder_work_limit(core.get(), !format), config.threads) / group;
    return gnuradio::make_block_sptr<decoder_impl>(ports, code, config, std::move(core), format,
                                                   checked_noise_var(noise_var), length_tag, soft);
}

} // namespace

stbc_decoder_config decoder::defaults(int n_rx)
{
    stbc_decoder_config config = stbc_decoder_defaults(n_rx);
    config.work_limit = STBC_WORK_AUTO;
    return config;
}

decoder::sptr decoder::make(const code& code, const stbc_decoder_config& config, stbc_format format,
                            double noise_var, const std::string& length_tag)
{
    return make_block(code, config, format, noise_var, length_tag);
}

decoder::sptr decoder::make_llr(const code& code, const stbc_decoder_config& config,
                                double noise_var, const std::string& length_tag)
{
    return make_block(code, config, std::nullopt, noise_var, length_tag);
}

decoder::sptr decoder::make_llr(const code& code, const stbc_decoder_config& config,
                                double noise_var, const std::string& length_tag, soft_inputs inputs)
{
    return make_block(code, config, std::nullopt, noise_var, length_tag, inputs);
}

} // namespace gr::stbc
