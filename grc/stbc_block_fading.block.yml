# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_block_fading
label: MIMO Block Fading
category: '[STBC]'
flags: [python]

parameters:
- id: n_tx
  label: TX Antennas
  dtype: int
  default: '2'
- id: n_rx
  label: RX Antennas
  dtype: int
  default: '2'
- id: block_len
  label: Block Length
  dtype: int
  default: '2'
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
- id: seed
  label: Seed
  dtype: int
  default: '1'

inputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ n_tx }

outputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }
- label: H
  domain: stream
  dtype: complex
  vlen: ${ n_rx * n_tx }
  optional: true

asserts:
- ${ 1 <= n_tx <= 8 }
- ${ 1 <= n_rx <= 8 }
- ${ block_len >= 1 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import stbc
  make: |-
    stbc.block_fading(
        n_tx=${n_tx}, n_rx=${n_rx}, block_len=${block_len}, snr_db=${snr_db}, seed=${seed})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Emulates Y = H X + N. The entries of H are independent, Rayleigh and of unit variance, and are drawn anew for every block. N is white and Gaussian.

  Ports
    tx: one stream for each transmit antenna.
    rx: one stream for each receive antenna. Each carries one copy of the inputs' tags.
    H: the true channel, one vector per block, n_rx x n_tx values, row by row. It may stay open.

  Parameters
    TX Antennas: 1 to 8.
    RX Antennas: 1 to 8.
    Block Length: the samples over which H holds. The STBC Decoder wants one H per codeword, so use the code's T: 1 for V-BLAST, 2 for the other 2 TX codes, 4 for the 4 TX codes. For k times T, put a Repeat block with interpolation k on H.
    SNR (dB): per receive antenna, for a total transmit power of 1. float('inf') means no noise. It can change while running.
    Seed: the same seed gives the same fading and noise.

file_format: 1
