# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_packet_rx
label: STBC Packet RX
category: '[STBC]'
flags: [python]

parameters:
- id: n_rx
  label: RX Antennas
  dtype: int
  default: '2'
- id: fft_size
  label: Subcarriers
  dtype: int
  default: '64'
  options: ['64', '128', '256']
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: custom_code
  label: Custom Code
  dtype: raw
  default: None
  options: [None, '"file"']
  option_labels: [No custom code, Code file]
  hide: ${ 'none' if custom_code else 'part' }
- id: code_file
  label: Code File
  dtype: file_open
  default: ''
  hide: ${ 'none' if custom_code == 'file' else 'all' }
# See stbc_encoder.block.yml.
- id: code_file_check
  label: Code File
  dtype: ${ custom_code == 'file' and __import__('gnuradio.stbc').stbc.companion.check(code_file) or 'raw' }
  default: None
  hide: all
- id: limit_mode
  label: Work Limit
  dtype: enum
  default: auto
  options: [auto, exact, custom]
  option_labels: [Automatic, None (exact), Custom]
  hide: ${ 'part' if limit_mode == 'auto' else 'none' }
- id: work_limit
  label: Hypotheses
  dtype: int
  default: '10000'
  hide: ${ 'none' if limit_mode == 'custom' else 'all' }
- id: max_symbols
  label: Symbols to Plot
  dtype: int
  default: '512'
  hide: part

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }

outputs:
- {id: pdus, label: pdus, domain: message, optional: true}
- {id: symbols, label: symbols, domain: message, optional: true}
- {id: channel, label: channel, domain: message, optional: true}
- {id: channel_db, label: channel_db, domain: message, optional: true}
- {id: counters, label: counters, domain: message, optional: true}

asserts:
- ${ 1 <= n_rx <= 8 }
- ${ fft_size in (64, 128, 256) }
- ${ sample_rate >= 0 }
- ${ work_limit >= 1 }
- ${ 0 <= max_symbols <= 4096 }

templates:
  imports: from gnuradio import stbc
  make: |-
    stbc.packet_rx(
        n_rx=${n_rx}, fft_size=${fft_size}, sample_rate=${sample_rate},
        custom_code=${ code_file if custom_code == '"file"' else custom_code },
        max_symbols=${max_symbols},
        work_limit=${ work_limit if limit_mode == 'custom' else 'stbc.WORK_AUTO' if limit_mode == 'auto' else 'stbc.WORK_UNLIMITED' })

documentation: |-
  Finds and decodes the packets of STBC Packet TX. Each packet's header gives its code, modulation, FEC and antenna count. It has not been tested on a radio.

  Ports
    rx: one stream for each receive antenna, at any level. An rx_time tag on the first marks lost samples, and sets the clock.
    pdus: the packets whose CRC holds. Their metadata has sequence, snr_db, carrier_offset, clock_offset, code, qam, fec and, where known, rx_time.
    symbols: MMSE estimates of a packet's first QAM symbols, for a QT GUI Constellation Sink of type Complex Message. The ML decoder does not use them, and can succeed where they look like noise.
    channel: a packet's channel estimate, [RX antenna][TX antenna][subcarrier], for a QT GUI Time Sink of type Complex Message.
    channel_db: its gain in dB, for a Time Sink of type Float Message.
    counters: whenever one changes, the totals of detections, packets, bad_headers, bad_payloads, unsupported, truncated, unproven, missing and gaps. They are by name in the metadata, and in this order for a Time Sink of type Float Message.

  Parameters
    RX Antennas: 1 to 8.
    Subcarriers: the transmitter's OFDM size.
    Sample Rate: in Hz, or 0 if unknown. It serves only for rx_time and carrier_offset_hz in the metadata, and an rx_rate tag overrides it.
    Custom Code: for packets whose code is not built in. Choose Code file, or type a variable or a stbc.Code.
    Code File: the transmitter's code file.
    Work Limit: bounds the ML search for each codeword, so that a bad packet cannot stall the flowgraph.
    Hypotheses: the custom limit per codeword.
    Symbols to Plot: per packet, up to 4096. They cost time only if their port is connected.

  A Function Probe can read counters(), packets(), snr_db() and carrier_offset().

file_format: 1
