# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_per_meter
label: Packet Error Meter
category: '[STBC]'
flags: [python]

parameters:
- {id: span, label: Span (packets), dtype: int, default: '50'}
- {id: timeout, label: Timeout (s), dtype: real, default: '2', hide: part}

inputs:
- {id: counters, label: counters, domain: message}

outputs:
- {label: rate, domain: stream, dtype: float}

asserts:
- ${ 1 <= span <= 65536 }
- ${ timeout >= 0 }

templates:
  imports: from gnuradio import stbc
  make: stbc.per_meter(span=${span}, timeout=${timeout})
  callbacks:
  - set_timeout(${timeout})

documentation: |-
  Gives the share of detected packets that were not intact. Packets that the receiver never detects are not counted. A Function Probe can read rate(), and the totals errors() and total() in packets.

  Ports
    counters: from the port of that name on STBC Packet RX.
    rate: one value for each detected packet.

  Parameters
    Span (packets): the rate is that of this many of the latest packets.
    Timeout (s): after this long without data, the rate is NaN. 0 keeps the last rate.

  The rate is also NaN before its first value. If the output feeds only QT GUI sinks, they never show 0 for a dead link: time and vector sinks are sent NaN, and a Number Sink, which cannot show NaN, is sent 1.

file_format: 1
