/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/stbc/file_blocks.h>
#include <stbc/file_transfer.h>
#include <sys/stat.h>

#include "blocks/transmitter.h"

namespace gr::stbc
{
namespace
{

/* A read from a pipe could hold up a stop, and a pipe cannot be read twice. */
owned<stbc_file_cutter> open_cutter(const std::string& path, size_t packet_bytes)
{
    struct stat file = {};
    if (path == "-" || (stat(path.c_str(), &file) == 0 && !S_ISREG(file.st_mode)))
        throw std::invalid_argument(path + " is not a regular file; send a pipe or a device with a "
                                           "File Source and stream_tx");
    return create(stbc_file_cutter_destroy, stbc_file_cutter_create, path.c_str(), packet_bytes);
}

class file_tx_impl : public transmitter<file_tx>
{
public:
    file_tx_impl(transmitter_parts parts, std::string path, owned<stbc_file_cutter> cutter,
                 size_t packet_bytes, uint64_t rounds)
        : gr::block("stbc_file_tx", io_signature::make(0, 0, 0), parts.outputs()),
          transmitter(std::move(parts), packet_bytes), d_path(std::move(path)),
          d_packet_bytes(packet_bytes), d_wanted(rounds), d_cutter(std::move(cutter))
    {
    }

    uint64_t rounds() const override { return d_rounds; }

    int general_work(int noutput_items, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& out) override
    {
        return write(out, noutput_items);
    }

private:
    std::optional<outgoing> next() override
    {
        if (d_cut || d_ended)
            return d_cut;
        try {
            if (!d_cutter)
                d_cutter = open_cutter(d_path, d_packet_bytes);
            stbc_packet packet{};
            checked(stbc_file_cutter_next, d_cutter.get(), &packet);
            d_cut = outgoing{packet, {}};
        } catch (const std::exception& cause) {
            d_logger->error("stopped sending: {}", cause.what());
            d_ended = true;
        }
        return d_cut;
    }

    void sent() override
    {
        if (d_cut && d_cut->packet.last) {
            d_cutter.reset();
            d_ended = ++d_rounds == d_wanted;
        }
        d_cut.reset();
    }

    bool ended() override { return d_ended; }

    const std::string d_path;
    const size_t d_packet_bytes;
    const uint64_t d_wanted; /* rounds */

    owned<stbc_file_cutter> d_cutter; /* of the current round */
    std::optional<outgoing> d_cut;
    bool d_ended = false;
    std::atomic<uint64_t> d_rounds{0};
};

} // namespace

file_tx::sptr file_tx::make(const std::string& path, const code& code,
                            const stbc_packet_tx_config& config, const packet_framing& framing,
                            int packet_bytes, int rounds)
{
    check_range("packet_bytes", packet_bytes, 1, STBC_PACKET_MAX_BYTES);
    check_range("rounds", rounds, 0, std::numeric_limits<int>::max());
    return gnuradio::make_block_sptr<file_tx_impl>(transmitter_parts(code, config, framing), path,
                                                   open_cutter(path, packet_bytes), packet_bytes,
                                                   rounds);
}

} // namespace gr::stbc
