# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_per_meter
label: Packet Error Meter
category: '[STBC]'
flags: [python]

parameters:
- {id: span, label: Span (packets), dtype: int, default: '50'}

inputs:
- {id: counters, label: counters, domain: message}

outputs:
- {label: rate, domain: stream, dtype: float}

asserts:
- ${ 1 <= span <= 65536 }

templates:
  imports: from gnuradio import stbc
  make: stbc.per_meter(span=${span})

documentation: |-
  Gives the share of detected packets that were not intact. Packets that the receiver never detects are not counted. A Function Probe can read rate(), and the totals errors() and total() in packets.

  Ports
    counters: from the port of that name on STBC Packet RX.
    rate: one value for each detected packet.

  Parameters
    Span (packets): the rate is that of this many of the latest packets.

file_format: 1
