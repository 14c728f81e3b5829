# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_link_monitor
label: QT GUI Link Monitor
category: '[STBC]'
flags: [python]

parameters:
- {id: span, label: Span (s), dtype: real, default: '1'}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {id: symbols, label: symbols, domain: message, optional: true}
- {id: channel_db, label: channel_db, domain: message, optional: true}
- {id: counters, label: counters, domain: message}
- {id: sent, label: sent, domain: message, optional: true}

asserts:
- ${ span > 0 }

templates:
  imports: from gnuradio.stbc import link_monitor
  make: |-
    link_monitor.sink(${span})
    ${ gui_hint() % ('self.%s.widget' % id) }

documentation: |-
  Shows a packet link: a status line, packets a second over time, the constellation and the channel. It runs by the clock, so when nothing arrives the line turns red and the plots empty.

  Ports
    symbols: from the port of that name on STBC Packet RX.
    channel_db: likewise.
    counters: likewise.
    sent: the PDUs that go into the transmitter, if it is in this flowgraph.

  Parameters
    Span (s): rates are averaged over this time, and nothing older is shown as current. It should hold several packets.
    GUI Hint: its place in the window, as for the QT GUI blocks.

file_format: 1
