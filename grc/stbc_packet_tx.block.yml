# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_packet_tx
label: STBC Packet TX
category: '[STBC]'
flags: [python]

# The mode's drop-downs are not enums, so that they also take a variable.
parameters:
- id: n_tx
  label: TX Antennas
  dtype: int
  default: '2'
- id: code
  label: Code
  dtype: raw
  default: '"silver"'
  options: ['"alamouti"', '"vblast"', '"silver"', '"sezginer-sari"', '"golden"', '"jafarkhani"',
    '"bhv"', '"bhv-perfect"', '"djabba"', '"perfect2"', '"srinath-rajan"', '"file"']
  option_labels: [Alamouti (2 TX), V-BLAST (2 TX), Silver (2 TX), Sezginer-Sari (2 TX),
    Golden (2 TX), Jafarkhani (4 TX), BHV (4 TX), BHV perfect (4 TX), DjABBA (4 TX),
    Perfect 2-layer (4 TX), Srinath-Rajan (4 TX), Code file]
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
- id: qam
  label: Modulation
  dtype: int
  default: '16'
  options: ['4', '16', '64']
  option_labels: [4-QAM, 16-QAM, 64-QAM]
- id: fec
  label: FEC
  dtype: raw
  default: '"1/2"'
  options: ['"1/2"', '"3/4"', '"none"']
  option_labels: [Rate 1/2, Rate 3/4, No FEC]
- id: fft_size
  label: Subcarriers
  dtype: int
  default: '64'
  options: ['64', '128', '256']
- id: amplitude
  label: Amplitude
  dtype: real
  default: '0.3'
  hide: part
- id: stream
  label: Stream
  dtype: enum
  default: sob_eob
  options: [sob_eob, length_tag, continuous]
  option_labels: [Bursts (tx_sob/tx_eob), Bursts (length tag), Continuous]
- id: length_tag
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: ${ 'none' if stream == 'length_tag' else 'all' }
- id: lead
  label: Leading Zeros
  dtype: int
  default: '64'
  hide: part
- id: tail
  label: Trailing Zeros
  dtype: int
  default: '256'
  hide: part
- id: max_queue
  label: Queue Limit
  dtype: int
  default: '0'
  hide: ${ 'none' if max_queue else 'part' }

inputs:
- id: pdus
  label: pdus
  domain: message

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ n_tx }

asserts:
- ${ 1 <= n_tx <= 4 }
- ${ n_tx >= 2 or code not in ('alamouti', 'vblast', 'silver', 'sezginer-sari', 'golden') }
- ${ n_tx == 4 or code not in ('jafarkhani', 'bhv', 'bhv-perfect', 'djabba', 'perfect2', 'srinath-rajan') }
- ${ code != 'file' or n_tx >= __import__('gnuradio.stbc').stbc.companion.n_tx(code_file) }
- ${ qam in (4, 16, 64) }
- ${ fec in ('1/2', '3/4', 'none') }
- ${ fft_size in (64, 128, 256) }
- ${ 0 < amplitude <= 0.5 }
- ${ lead >= 0 }
- ${ tail >= 0 }
- ${ max_queue >= 0 }

templates:
  imports: from gnuradio import stbc
  make: |-
    stbc.packet_tx(
        code=${ code_file if code == '"file"' else code }, qam=${qam}, fec=${fec}, n_tx=${n_tx}, fft_size=${fft_size},
        amplitude=${amplitude}, continuous=${ stream == 'continuous' },
        length_tag=${ length_tag if stream == 'length_tag' else '""' },
        lead=${lead}, tail=${tail}, max_queue=${max_queue})
  callbacks:
  - set_mode(${ code_file if code == '"file"' else code }, ${qam}, ${fec})

documentation: |-
  Sends each PDU as a MIMO-OFDM packet, with a preamble, training, a header, FEC and a CRC. It has not been tested on a radio.

  Ports
    pdus: PDUs of 1 to 4096 bytes. In the metadata, tx_time starts a burst at that device time; give it to every PDU or to none. Any other message is dropped, logged and counted.
    tx: one stream for each transmit antenna, all with the same tags.

  Parameters
    TX Antennas: the number of outputs, up to 4. A code with fewer antennas leaves the last outputs silent.
    Code: choose one, or type a variable or a stbc.Code. It can change while running.
    Code File: dispersion matrices, as .npy or text. Give the receiver the same file.
    Modulation: square, Gray-coded QAM. It can change while running.
    FEC: the K = 7 convolutional code. It can change while running.
    Subcarriers: the OFDM size, which the receiver must share. The cyclic prefix is a quarter of it.
    Amplitude: the RMS of all antennas together, at most 0.5. I and Q never pass 1.
    Stream: a tagged burst for each packet, or an untagged stream with zeros between packets. A USRP sink starts its channels together only for a continuous stream or timed bursts.
    Length Tag Key: must equal the USRP sink's TSB Tag Name. For the other two kinds of stream, leave that empty.
    Leading Zeros: samples before a burst, while the radio switches on.
    Trailing Zeros: samples after a burst, which push its end through the radio's filters.
    Queue Limit: the PDUs that may wait before more are dropped, or 0 for no limit. Nothing slows a source of messages, so set it where one can outrun the radio.

  A Function Probe can read packets(), queued() and dropped().

file_format: 1
