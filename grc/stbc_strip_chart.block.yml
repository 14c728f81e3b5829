# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_strip_chart
label: Strip Chart
category: '[STBC]'
flags: [python]

parameters:
- {id: length, label: Length, dtype: int, default: '200'}
- {id: n_streams, label: Streams, dtype: int, default: '1', hide: part}

inputs:
- {label: in, domain: stream, dtype: float, multiplicity: '${ n_streams }'}

outputs:
- {label: out, domain: stream, dtype: float, vlen: '${ length }', multiplicity: '${ n_streams }'}

asserts:
- ${ 1 <= length <= 65536 }
- ${ 1 <= n_streams <= 10 }

templates:
  imports: from gnuradio import stbc
  make: stbc.strip_chart(length=${length}, n_streams=${n_streams})

documentation: |-
  Makes a QT GUI Vector Sink scroll. It is for slow streams, such as error rates, for which a Time Sink would take many seconds to fill.

  Ports
    in: the values to plot.
    out: for each of them, a vector of the latest values, oldest first. The first value also fills the time before it.

  Parameters
    Length: the values in a vector.
    Streams: 1 to 10, all at the same rate.

file_format: 1
