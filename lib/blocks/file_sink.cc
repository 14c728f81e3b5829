/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/file_blocks.h>
#include <stbc/file_transfer.h>
#include <stbc/output_file.h>

#include <chrono>
#include <cmath>
#include <mutex>

namespace gr::stbc
{
namespace
{

constexpr std::chrono::seconds report_period{2};

/* The packet lasts as long as the message. */
std::optional<stbc_packet> read_packet(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_dict(pmt::car(message)) ||
        !pmt::is_u8vector(pmt::cdr(message)))
        return std::nullopt;
    const pmt::pmt_t meta = pmt::car(message);
    const pmt::pmt_t sequence = pmt::dict_ref(meta, pmt::mp("sequence"), pmt::PMT_NIL);
    const pmt::pmt_t last = pmt::dict_ref(meta, pmt::mp("last"), pmt::PMT_NIL);
    size_t length = 0;
    const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(message), length);
    if (!pmt::is_integer(sequence) || !pmt::is_bool(last) || length < 1 ||
        length > STBC_PACKET_MAX_BYTES)
        return std::nullopt;
    const long number = pmt::to_long(sequence);
    if (number != static_cast<long>(static_cast<uint32_t>(number)))
        return std::nullopt;
    return stbc_packet{bytes, length, static_cast<uint32_t>(number), pmt::to_bool(last)};
}

class file_sink_impl : public file_sink
{
public:
    file_sink_impl(std::string path, bool overwrite)
        : gr::block("stbc_file_sink", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_target(std::move(path)), d_overwrite(overwrite)
    {
        message_port_register_in(d_pdus);
        set_msg_handler(d_pdus, [this](const pmt::pmt_t& message) { accept(message); });
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_file.reset();
        d_path.clear();
        d_failure.clear();
        return block::start();
    }

    bool stop() override
    {
        /* The news of the source's end can overtake its last messages. */
        for (size_t n = nmsgs(d_pdus); n > 0; n--)
            accept(delete_head_nowait(d_pdus));
        const std::lock_guard lock(d_mutex);
        if (is_open() && d_file)
            attempt([this] { commit(); });
        else if (is_open())
            d_logger->warn("no packet arrived, so {} was not written", d_target);
        return block::stop();
    }

    bool complete() const override
    {
        const std::lock_guard lock(d_mutex);
        return !d_path.empty() && is_whole();
    }

    double progress() const override
    {
        const std::lock_guard lock(d_mutex);
        if (!d_file)
            return NAN;
        if (counts().expected == 0)
            return is_whole() ? 1 : NAN;
        return static_cast<double>(counts().received) / static_cast<double>(counts().expected);
    }

    packet_runs missing() const override
    {
        const std::lock_guard lock(d_mutex);
        packet_runs runs;
        uint64_t first = 0, last = 0;
        while (d_file && stbc_file_assembler_gap(d_file.get(), runs.size(), &first, &last))
            runs.emplace_back(first, last);
        return runs;
    }

    std::string path() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_path;
    }

    std::string status() const override
    {
        const std::lock_guard lock(d_mutex);
        return describe();
    }

private:
    using clock = std::chrono::steady_clock;

    bool is_open() const { return d_path.empty() && d_failure.empty(); }
    bool is_whole() const { return stbc_file_assembler_is_complete(d_file.get()); }
    const stbc_file_counts& counts() const { return *stbc_file_assembler_counts(d_file.get()); }

    std::string describe() const
    {
        using std::to_string;
        if (!d_failure.empty())
            return "failed: " + d_failure;
        if (!d_file)
            return "no packet yet";
        if (is_whole())
            return d_path + " is complete: " + to_string(counts().bytes) + " bytes";

        std::string text = d_path.empty() ? "" : d_path + " is incomplete: ";
        text += to_string(counts().received);
        text += counts().expected ? " of " + to_string(counts().expected) + " packets"
                                  : " packets, and not the last";
        if (counts().strays)
            text += "; " + to_string(counts().strays) + " others do not fit this file";
        const auto idle = std::chrono::floor<std::chrono::seconds>(clock::now() - d_advanced);
        if (is_open() && idle >= report_period)
            text += "; nothing new for " + to_string(idle.count()) + " s";
        return text;
    }

    /* A full disk ends this run's file, but not the flowgraph. */
    template <class Step> void attempt(Step step)
    {
        try {
            step();
        } catch (const std::exception& cause) {
            d_failure = cause.what();
            d_logger->error("{}", d_failure);
        }
    }

    void accept(const pmt::pmt_t& message)
    {
        const std::optional<stbc_packet> packet = read_packet(message);
        const std::lock_guard lock(d_mutex);
        if (packet && is_open())
            attempt([this, given = *packet] { add(given); });
        else if (!packet && !std::exchange(d_warned, true))
            d_logger->warn("ignoring messages that are not PDUs of bytes with 'sequence' and "
                           "'last'; connect the port 'pdus' of packet_rx");
    }

    void add(const stbc_packet& packet)
    {
        const clock::time_point now = clock::now();
        if (!d_file) {
            d_file =
                create(stbc_file_assembler_destroy, stbc_file_assembler_create, d_target.c_str());
            checked(stbc_file_assembler_set_overwrite, d_file.get(), d_overwrite);
            d_reported = now;
        }
        const uint64_t before = counts().received;
        checked(stbc_file_assembler_add, d_file.get(), &packet);
        if (counts().received > before)
            d_advanced = now;
        if (is_whole()) {
            commit();
        } else if (now - d_reported >= report_period) {
            d_reported = now;
            d_logger->info("{}", describe());
        }
    }

    void commit()
    {
        stbc_file_assembler_report_flaws(d_file.get(), on_flaw, this);
        checked(stbc_file_assembler_commit, d_file.get());
        d_path = stbc_file_assembler_path(d_file.get());
        if (d_path != d_target)
            d_logger->warn("{} exists and was kept", d_target);
        if (is_whole())
            d_logger->info("{}", describe());
        else
            d_logger->warn("{}", describe());
    }

    static void on_flaw(const char* message, bool, void* self) noexcept
    {
        static_cast<file_sink_impl*>(self)->d_logger->warn("{}", message);
    }

    const pmt::pmt_t d_pdus = pmt::mp("pdus");
    const std::string d_target;
    const bool d_overwrite;

    mutable std::mutex d_mutex;
    owned<stbc_file_assembler> d_file{nullptr, stbc_file_assembler_destroy}; /* from a packet on */
    std::string d_path, d_failure; /* either one closes the file */
    clock::time_point d_advanced, d_reported;
    bool d_warned = false;
};

} // namespace

file_sink::sptr file_sink::make(const std::string& path, bool overwrite)
{
    checked(stbc_output_file_check, path.c_str());
    return gnuradio::make_block_sptr<file_sink_impl>(path, overwrite);
}

} // namespace gr::stbc
