# SPDX-License-Identifier: GPL-3.0-or-later
"""Fast-decodable space-time block codes with exact ML decoding.

Code and Decoder work on NumPy arrays. encoder, block_fading and decoder are GNU Radio blocks.
"""
from ._native import (
    Code,
    Decoder,
    block_fading,
    code_names,
    decoder,
    encoder,
    simd_levels,
    version,
)

__version__ = version()
__all__ = ["Code", "Decoder", "block_fading", "code_names", "decoder", "encoder", "simd_levels"]
