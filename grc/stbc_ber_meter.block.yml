# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_ber_meter
label: Bit Error Meter
category: '[STBC]'
flags: [python]

parameters:
- {id: window, label: Window (bytes), dtype: int, default: '10000'}
- {id: span, label: Span (windows), dtype: int, default: '1'}
- {id: timeout, label: Timeout (s), dtype: real, default: '2', hide: part}

inputs:
- {label: sent, domain: stream, dtype: byte}
- {label: decided, domain: stream, dtype: byte}

outputs:
- {label: rate, domain: stream, dtype: float, optional: true}

asserts:
- ${ 1 <= window <= 2 ** 30 }
- ${ 1 <= span <= 65536 }
- ${ timeout >= 0 }

templates:
  imports: from gnuradio import stbc
  make: stbc.ber_meter(window=${window}, span=${span}, timeout=${timeout})
  callbacks:
  - set_timeout(${timeout})

documentation: |-
  Gives the running bit error rate of two streams of packed bytes. A Function Probe can read rate(), and the totals errors() and total() in bits.

  Ports
    sent: the bytes that went into the encoder.
    decided: those from the decoder, starting at the same byte.
    rate: one value after each window. It may stay open.

  Parameters
    Window (bytes): the input for each output value.
    Span (windows): the rate is that of this many of the latest windows.
    Timeout (s): after this long without data, the rate is NaN. 0 keeps the last rate.

  The rate is also NaN before its first value. If the output feeds only QT GUI sinks, they never show 0 for a dead link: time and vector sinks are sent NaN, and a Number Sink, which cannot show NaN, is sent 1.

file_format: 1
