# SPDX-License-Identifier: GPL-3.0-or-later
"""Fast-decodable space-time block codes with exact ML decoding.

Code, Decoder, MimoChannel, modulate and demodulate work on NumPy arrays, which read_recording and
write_recording keep in files. analyze, search and simulate study codes.
The GNU Radio blocks are encoder, decoder, packet_tx, packet_rx, stream_tx, stream_rx, file_tx,
file_sink, block_fading, mimo_channel and the meters.
"""
from . import companion
from ._native import (
    DECODED,
    INVALID,
    UNPROVEN,
    WORK_AUTO,
    WORK_UNLIMITED,
    Code,
    Decoder,
    MimoChannel,
    ber_meter,
    block_fading,
    code_names,
    decoder,
    encoder,
    file_sink,
    file_tx,
    outage_probability,
    packet_rx,
    packet_tx,
    mimo_channel,
    per_meter,
    simd_levels,
    stream_rx,
    stream_tx,
    strip_chart,
    version,
)
from .measured import taps_from_response
from .modem import Packet, demodulate, modulate
from .recording import Recording, read_recording, write_recording
from .study import Analysis, ErrorRates, SearchResult, analyze, search, simulate

__version__ = version()
__all__ = [
    "DECODED", "INVALID", "UNPROVEN", "WORK_AUTO", "WORK_UNLIMITED",
    "MimoChannel", "mimo_channel", "taps_from_response",
    "Code", "Decoder", "block_fading", "code_names", "decoder", "encoder", "simd_levels",
    "ber_meter", "per_meter", "strip_chart",
    "packet_rx", "packet_tx", "stream_rx", "stream_tx", "file_sink", "file_tx",
    "Analysis", "ErrorRates", "SearchResult", "analyze", "search", "simulate", "companion",
    "outage_probability",
    "Packet", "modulate", "demodulate", "Recording", "read_recording", "write_recording",
]
