# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem on NumPy arrays."""
from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import antenna_rows, whole
from ._native import WORK_AUTO, Code


@dataclass(frozen=True, eq=False)
class Packet:
    """A received packet. The metadata has the names and units of packet_rx's."""

    payload: bytes = field(repr=False)  # empty unless intact
    intact: bool
    sequence: int
    last: bool
    code: str
    qam: int
    fec: str
    n_tx: int
    n_rx: int
    fft_size: int
    offset: int  # of its first sample
    n_samples: int
    snr_db: float
    level_db: NDArray[np.float32]  # [n_rx]: the signal's power, where |y| = 1 is 0 dB
    carrier_offset: float  # in subcarrier spacings
    clock_offset: float  # in ppm
    doppler: float  # in cycles per sample
    unproven: int
    passes: int
    detector: str
    iq_swapped: bool
    chain_delay: NDArray[np.int32]  # [n_rx]
    channel: NDArray[np.complex64] = field(repr=False)  # [n_rx, n_tx, tones], of mean power 1
    channel_scale: float  # times `channel` is H times the transmitter's amplitude
    symbols: NDArray[np.complex64] = field(repr=False)

    @property
    def tones(self) -> NDArray[np.int64]:
        """The frequencies of `channel`, in subcarrier spacings."""
        half = self.channel.shape[-1] // 2
        return np.delete(np.arange(-half, half + 1), half)


def modulate(
    packets: Iterable[bytes], code: str | PathLike[str] | Code, fec: str = "1/2", *,
    qam: int | str | None = None, n_tx: int | None = None, fft_size: int = 64,
    amplitude: float = 0.3, gap: int = 0, pad: int = 0, sequence: int = 0, last: bool = True
) -> NDArray[np.complex64]:
    """The samples [n_tx, n] of packets of 1 to 4096 bytes each.

    `code` is a Code, or a name or path with `qam` (16 by default). There are `gap` samples of
    silence between packets, and `pad` at each end. The packets are numbered from `sequence`, and
    with `last` the final one is marked as the end of a file.
    """
    if isinstance(packets, (bytes, bytearray, memoryview, str)):
        raise TypeError("packets must be a list of bytes; give a single one as [payload]")
    if not isinstance(fec, str):
        raise TypeError(f"fec must be '1/2', '3/4' or 'none', not {fec!r}")
    return _native._modulate(
        [_payload(i, each) for i, each in enumerate(packets)], code,
        qam if qam is None or isinstance(qam, str) else whole("qam", qam), fec,
        whole("n_tx", n_tx or 0),
        whole("fft_size", fft_size), float(amplitude), whole("gap", gap), whole("pad", pad),
        whole("sequence", sequence, high=2 ** 32 - 1), bool(last))


def _payload(index: int, packet: bytes) -> bytes:
    try:
        view = memoryview(packet)
    except TypeError:
        raise TypeError(f"packets[{index}] must be bytes, not {type(packet).__name__}") from None
    if view.itemsize != 1 or view.ndim == 0:
        raise TypeError(f"packets[{index}] must be bytes or an array of uint8")
    if not 1 <= view.nbytes <= _native._MAX_PACKET_BYTES:
        raise ValueError(f"packets[{index}] must have 1 to {_native._MAX_PACKET_BYTES} bytes, "
                         f"not {view.nbytes}")
    return view.tobytes()


def demodulate(
    y: ArrayLike, *, fft_size: int | None = None,
    custom_code: str | PathLike[str] | Code | None = None, passes: int = _native._DEFAULT_PASSES,
    detector: str = "auto", work_limit: int = WORK_AUTO, threads: int = 1, max_symbols: int = 0,
    broken: bool = False
) -> list[Packet]:
    """The intact packets in the samples y [n_rx, n], in their order.

    Without `fft_size`, the sizes are tried until one gives a packet. With `broken`, the list also
    has the packets of which only the header could be read. The other options are packet_rx's.
    """
    rows = antenna_rows("y", y)
    for size in _native._fft_sizes() if fft_size is None else [whole("fft_size", fft_size)]:
        found = _native._demodulate(
            rows, size, custom_code, whole("passes", passes), str(detector),
            whole("work_limit", work_limit, WORK_AUTO, 2 ** 63 - 1), whole("threads", threads),
            whole("max_symbols", max_symbols), bool(broken))
        if found:
            return [Packet(**fields) for fields in found]
    return []
