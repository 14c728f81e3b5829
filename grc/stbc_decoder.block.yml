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
    perfect2, srinath-rajan, file, custom]
  option_labels: [Alamouti (2 TX), V-BLAST (2 TX), Silver (2 TX), Sezginer-Sari (2 TX),
    Golden (2 TX), Jafarkhani (4 TX), BHV (4 TX), BHV perfect (4 TX), DjABBA (4 TX),
    Perfect 2-layer (4 TX), Srinath-Rajan (4 TX), Code file, Custom]
  option_attributes:
    n_tx: [2, 2, 2, 2, 2, 4, 4, 4, 4, 4, 4, 0, 0]
- id: code_file
  label: Code File
  dtype: file_open
  default: ''
  hide: ${ 'none' if code == 'file' else 'all' }
# See stbc_encoder.block.yml.
- id: code_file_check
  label: Code File
  dtype: ${ code == 'file' and __import__('gnuradio.stbc').stbc.companion.check(code_file) or 'raw' }
  default: None
  hide: all
- id: custom_code
  label: Custom Code
  dtype: raw
  default: '"code.npy"'
  hide: ${ 'none' if code == 'custom' else 'all' }
- id: custom_n_tx
  label: TX Antennas
  dtype: int
  default: '2'
  hide: ${ 'all' if int(code.n_tx) or code == 'file' and __import__('gnuradio.stbc').stbc.companion.n_tx(code_file) else 'part' }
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
  option_labels: [Maximum likelihood, Exhaustive search, Zero forcing, MMSE]
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.01'
  hide: ${ 'none' if method == 'mmse' or format == 'llr' else 'all' }
- id: format
  label: Output
  dtype: enum
  default: bytes
  options: [bytes, bits, symbols, llr]
  option_labels: [Packed bytes, Unpacked bits, Decided symbols, LLRs]
  option_attributes:
    dtype: [byte, byte, complex, float]
  hide: ${ 'none' if format == 'llr' else 'part' }
- id: llr_clip
  label: LLR Clip
  dtype: real
  default: '20'
  hide: ${ 'none' if format == 'llr' else 'all' }
- id: llr_scale
  label: LLR Scale
  dtype: real
  default: '1'
  hide: ${ 'none' if format == 'llr' else 'all' }
- id: limit_mode
  label: Work Limit
  dtype: enum
  default: auto
  options: [auto, exact, custom]
  option_labels: [Automatic, None (exact), Custom]
  hide: ${ 'none' if method == 'ml' else 'all' }
- id: work_limit
  label: Hypotheses
  dtype: int
  default: '10000'
  hide: ${ 'none' if method == 'ml' and limit_mode == 'custom' else 'all' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: ${ 'part' if threads == 1 else 'none' }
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
  vlen: ${ n_rx * (int(code.n_tx) or code == 'file' and __import__('gnuradio.stbc').stbc.companion.n_tx(code_file) or custom_n_tx) }

outputs:
- label: out
  domain: stream
  dtype: ${ format.dtype }

asserts:
- ${ 1 <= n_rx <= 8 }
- ${ 1 <= (int(code.n_tx) or custom_n_tx) <= 8 }
- ${ noise_var >= 0 }
- ${ llr_clip > 0 }
- ${ llr_scale > 0 }
- ${ work_limit >= 1 }
- ${ 1 <= threads <= 64 }

templates:
  imports: from gnuradio import stbc
  make: |-
    stbc.decoder(
        code=${ code_file if code == 'file' else custom_code if code == 'custom' else repr(str(code)) }, qam=${qam}, n_rx=${n_rx},
        format='${format}', method='${method}', noise_var=${noise_var},
        length_tag=${length_tag}, simd='${simd}',
        llr_clip=${llr_clip}, llr_scale=${llr_scale}, threads=${threads},
        work_limit=${ work_limit if limit_mode == 'custom' else 'stbc.WORK_AUTO' if limit_mode == 'auto' else 'stbc.WORK_UNLIMITED' })
  callbacks:
  - set_noise_var(${noise_var})
  - set_llr_clip(${llr_clip})
  - set_llr_scale(${llr_scale})

documentation: |-
  Decodes Y = H X + N, given the channel H. The streams must start on a codeword.

  Ports
    rx: one stream for each receive antenna, T samples per codeword.
    H: one vector per codeword, n_rx x n_tx values, row by row.
    out: the decisions or LLRs. A tag that arrives on several inputs leaves once.

  Parameters
    Code: as in the encoder.
    Code File: dispersion matrices, as .npy or text. The ports follow from it.
    Custom Code: an expression or variable that gives a stbc.Code, a name or a path.
    TX Antennas: those of a custom code, or of a code file that cannot be read yet, so that Companion can draw the ports.
    Modulation: as in the encoder.
    RX Antennas: 1 to 8.
    Method: Maximum likelihood uses the code's fast-decodable structure, and is exact unless it hits the work limit. Exhaustive search is the slow reference, for up to 24 bits per codeword. Zero forcing and MMSE are linear, and make more errors.
    Noise Variance: N0 per complex sample, 10**(-SNR/10), for LLRs and MMSE. It can change while running.
    Output: packed bytes (MSB first), one bit per byte, the decided QAM points, or one max-log LLR per bit, positive for 1.
    LLR Clip: the bound on LLRs, before scaling. A lower one is faster. It can change while running.
    LLR Scale: multiplies the clipped LLRs. For gr-fec, keep clip times scale near 2.5. It can change while running.
    Work Limit: bounds the search for each codeword, so that noise cannot stall the flowgraph. Without one, a 4 TX code can search one codeword for seconds.
    Hypotheses: the custom limit per codeword.
    Threads: 1 to 64. They help the slow modes, and do not change the output.
    Length Tag Key: a tag with this key starts a packet, and its value is rescaled to output items. Leave it empty to ignore packets.
    SIMD Level: Automatic takes the best of this CPU, or $STBC_SIMD where that is set.

  A codeword with NaN, infinity or H = 0 gives zero bits. A Function Probe can read the count of these from invalid(), and that of all codewords from codewords().

  A codeword that hits the work limit gives the best found, which may not be ML. unproven() counts these. A tag "unproven" is True where a run of them starts, and False on the first codeword after it.

file_format: 1
