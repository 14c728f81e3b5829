# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_ber_curves
label: QT GUI BER Curves
category: '[STBC]'
flags: [python, throttle]

parameters:
- {id: codes, label: Codes, dtype: raw, default: "[('alamouti', 16), ('silver', 4), ('bhv', 4)]"}
- {id: more_codes, label: More Codes, dtype: raw, default: '[]'}
- {id: ebn0_db, label: Eb/N0 (dB), dtype: raw, default: 'range(0, 22, 2)'}
- {id: n_rx, label: RX Antennas, dtype: int, default: '2'}
- id: method
  label: Method
  dtype: raw
  default: '"ml"'
  options: ['"ml"', '"mmse"', '"zf"']
  option_labels: [Exact ML, MMSE, Zero forcing]
- {id: speed_ebn0_db, label: Speed At (dB), dtype: real, default: '10', hide: part}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

asserts:
- ${ len(ebn0_db) > 0 }
- ${ 1 <= n_rx <= 8 }
- ${ method in ('ml', 'mmse', 'zf') }

templates:
  imports: |-
    from gnuradio import stbc
    from gnuradio.stbc import ber_curves
  make: |-
    ber_curves.display(${codes}, ${more_codes}, ${ebn0_db}, ${n_rx}, ${method}, ${speed_ebn0_db})
    ${ gui_hint() % ('self.%s.widget' % id) }
  callbacks:
  - configure(${codes}, ${more_codes}, ${ebn0_db}, ${n_rx}, ${method}, ${speed_ebn0_db})

documentation: |-
  Simulates codes in Rayleigh fading, without FEC and with the true H. It draws their bit error rates as they become known, down to 1e-6, and lists each decoder's speed. It has no ports, and uses one core until the curves are finished. A change of any parameter starts afresh.

  Parameters
    Codes: pairs of a name or code file and a QAM order, or stbc.Code objects.
    More Codes: likewise, but they wait until you tick them.
    Eb/N0 (dB): the points of each curve. Eb/N0 is the SNR at each receive antenna over the bits per time slot.
    RX Antennas: 1 to 8.
    Method: the decoder of all codes.
    Speed At (dB): the Eb/N0 at which each decoder is timed, alone and on one core.
    GUI Hint: its place in the window, as for the QT GUI blocks.

file_format: 1
