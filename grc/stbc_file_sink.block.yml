# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_file_sink
label: STBC File Sink
category: '[STBC]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save, default: ''}
- {id: overwrite, label: Overwrite, dtype: bool, default: 'False'}

inputs:
- {id: pdus, label: pdus, domain: message}

asserts:
- ${ len(path) > 0 }

templates:
  imports: from gnuradio import stbc
  make: stbc.file_sink(${path}, overwrite=${overwrite})

documentation: |-
  Puts one file together from the packets of STBC File TX, in any order and over any number of rounds. The file appears as soon as it is whole. If the flowgraph ends first, the file has zeros for the missing packets, and the log lists them. The log also shows the progress.

  Ports
    pdus: from the port of that name on STBC Packet RX.

  Parameters
    File: if it exists, a whole file is named FILE.new, and one with gaps FILE.partial.
    Overwrite: lets a whole file replace the old one. One with gaps never does.

  A Function Probe can read status(), progress(), missing(), complete() and path().

file_format: 1
