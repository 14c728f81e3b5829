# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_picture_sink
label: QT GUI Picture Sink
category: '[STBC]'
flags: [python]

parameters:
- {id: title, label: Title, dtype: string, default: Received}
- {id: timeout, label: Timeout (s), dtype: real, default: '2', hide: part}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {id: pdus, label: pdus, domain: message}

asserts:
- ${ timeout > 0 }

templates:
  imports: from gnuradio.stbc import picture
  make: |-
    picture.sink(${title}, ${timeout})
    ${ gui_hint() % ('self.%s.widget' % id) }

documentation: |-
  Shows the rows of a Picture Source as they arrive. Rows that were skipped turn black.

  Ports
    pdus: the rows. Other messages are ignored.

  Parameters
    Title: shown above the picture.
    Timeout (s): when no row has come for this long, a notice replaces the picture.
    GUI Hint: its place in the window, as for the QT GUI blocks.

file_format: 1
