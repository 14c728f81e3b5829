# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_encoder
label: STBC Encoder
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
# Companion shows the cause of an exception in a dtype, but not in an assert. It evaluates both
# dtypes and ports before the imports, hence __import__.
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
- id: format
  label: Input
  dtype: enum
  default: bytes
  options: [bytes, bits, symbols]
  option_labels: [Packed bytes, Unpacked bits, Complex symbols]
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
- label: in
  domain: stream
  dtype: ${ format.dtype }

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ int(code.n_tx) or code == 'file' and __import__('gnuradio.stbc').stbc.companion.n_tx(code_file) or custom_n_tx }

asserts:
- ${ 1 <= (int(code.n_tx) or custom_n_tx) <= 8 }

templates:
  imports: from gnuradio import stbc
  make: |-
    stbc.encoder(
        code=${ code_file if code == 'file' else custom_code if code == 'custom' else repr(str(code)) }, qam=${qam},
        format='${format}', length_tag=${length_tag}, simd='${simd}')

documentation: |-
  Encodes data with a space-time block code. A codeword takes T samples on every antenna: 1 for V-BLAST, 2 for the other 2 TX codes, 4 for the 4 TX codes. The total power of all antennas is 1.

  Ports
    in: the data.
    tx: one stream for each transmit antenna. Each carries a copy of the input's tags.

  Parameters
    Code: sets the number of outputs. Silver and BHV are full-rate and fast to decode.
    Code File: dispersion matrices, as .npy or text. The ports follow from it.
    Custom Code: an expression or variable that gives a stbc.Code, a name or a path.
    TX Antennas: those of a custom code, or of a code file that cannot be read yet, so that Companion can draw the ports.
    Modulation: square, Gray-coded QAM. It has no effect on complex symbols.
    Input: packed bytes (MSB first), one bit per byte, or symbols of unit mean energy from any modulator.
    Length Tag Key: a tag with this key starts a packet, and its value is rescaled to samples. Leave it empty to ignore packets.
    SIMD Level: Automatic takes the best of this CPU, or $STBC_SIMD where that is set.

  The last codeword of a packet, of a burst (tx_eob) or of the stream is padded with zeros.

file_format: 1
