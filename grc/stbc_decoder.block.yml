# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_decoder
label: STBC Decoder
category: '[STBC]'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: enum
  default: silver
  options: [alamouti, vblast, silver, sezginer-sari, golden, jafarkhani, bhv, bhv-perfect, djabba,
    perfect2, srinath-rajan, custom]
  option_labels: [Alamouti (2 TX), V-BLAST (2 TX), Silver (2 TX), Sezginer-Sari (2 TX),
    Golden (2 TX), Jafarkhani (4 TX), BHV (4 TX), BHV perfect (4 TX), DjABBA (4 TX),
    Perfect 2-layer (4 TX), Srinath-Rajan (4 TX), Custom]
  option_attributes:
    n_tx: [2, 2, 2, 2, 2, 4, 4, 4, 4, 4, 4, 0]
- id: custom_code
  label: Custom Code
  dtype: raw
  default: '"code.npy"'
  hide: ${ 'none' if code == 'custom' else 'all' }
- id: custom_n_tx
  label: TX Antennas
  dtype: int
  default: '2'
  hide: ${ 'part' if code == 'custom' else 'all' }
- id: qam
  label: Modulation
  dtype: enum
  default: '16'
  options: ['4', '16', '64']
  option_labels: [4-QAM, 16-QAM, 64-QAM]
- id: n_rx
  label: RX Antennas
  dtype: int
  default: '2'
- id: method
  label: Method
  dtype: enum
  default: ml
  options: [ml, exhaustive, zf, mmse]
  option_labels: [Exact ML, Exhaustive search, Zero forcing, MMSE]
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.01'
  hide: ${ 'none' if method == 'mmse' else 'all' }
- id: format
  label: Output
  dtype: enum
  default: bytes
  options: [bytes, bits, symbols]
  option_labels: [Packed bytes, Unpacked bits, Decided symbols]
  option_attributes:
    dtype: [byte, byte, complex]
  hide: part
- id: length_tag
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: part
- id: simd
  label: SIMD Level
  category: Advanced
  dtype: enum
  default: auto
  options: [auto, avx512, avx2, baseline, plain]
  option_labels: [Automatic, AVX-512, AVX2, 128-bit baseline, Plain C]
  hide: ${ 'part' if simd == 'auto' else 'none' }

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }
- label: H
  domain: stream
  dtype: complex
  vlen: ${ n_rx * (int(code.n_tx) or custom_n_tx) }

outputs:
- label: out
  domain: stream
  dtype: ${ format.dtype }

asserts:
- ${ 1 <= n_rx <= 8 }
- ${ 1 <= (int(code.n_tx) or custom_n_tx) <= 8 }
- ${ noise_var >= 0 }

templates:
  imports: from gnuradio import stbc
  make: |-
    stbc.decoder(
        code=${ custom_code if code == 'custom' else repr(str(code)) }, qam=${qam}, n_rx=${n_rx},
        format='${format}', method='${method}', noise_var=${noise_var},
        length_tag=${length_tag}, simd='${simd}')
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  Decodes Y = H X + N, given the channel H. The streams must start on a codeword.

  Ports
    rx: one stream for each receive antenna, T samples per codeword.
    H: one vector per codeword, n_rx x n_tx values, row by row.
    out: the decisions. A tag that arrives on several inputs leaves once.

  Parameters
    Code: as in the encoder.
    Custom Code: a stbc.Code, or the quoted path of a .npy file of dispersion matrices.
    TX Antennas: the antennas of the custom code, so that Companion can draw the ports.
    Modulation: as in the encoder.
    RX Antennas: 1 to 8.
    Method: Exact ML uses the code's fast-decodable structure. Exhaustive search is the slow reference, for up to 24 bits per codeword. Zero forcing and MMSE are linear, and make more errors.
    Noise Variance: N0 per complex sample, 10**(-SNR/10), for MMSE. It can change while running.
    Output: packed bytes (MSB first), one bit per byte, or the decided QAM points.
    Length Tag Key: a tag with this key starts a packet, and its value is rescaled to output items. Leave it empty to ignore packets.
    SIMD Level: Automatic takes the best of this CPU, or $STBC_SIMD where that is set.

  A codeword with NaN, infinity or H = 0 gives zero bits. A Function Probe can read the count of these from invalid(), and that of all codewords from codewords().

file_format: 1
