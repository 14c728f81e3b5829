# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_picture_source
label: Picture Source
category: '[STBC]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_open, default: ''}

inputs:
- {id: next, label: next, domain: message}

outputs:
- {id: pdus, label: pdus, domain: message}

templates:
  imports: from gnuradio.stbc import picture
  make: picture.source(${path})

documentation: |-
  Sends a picture row by row, over and over, at 320 x 240 pixels.

  Ports
    next: any message sends the next row. Use a Message Strobe.
    pdus: one byte with the row's number, then 960 bytes of RGB.

  Parameters
    File: a picture that Qt can read, such as PNG or JPEG; it is scaled and cropped to fit. Empty gives a test card.

file_format: 1
