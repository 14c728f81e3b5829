# SPDX-License-Identifier: GPL-3.0-or-later
id: stbc_emulator
label: MIMO Channel Emulator
category: '[STBC]'
flags: [python]

parameters:
- id: n_tx
  label: TX Antennas
  dtype: int
  default: '2'
- id: n_rx
  label: RX Antennas
  dtype: int
  default: '2'
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '30'
- id: signal_power
  label: Signal Power
  dtype: raw
  default: '"auto"'
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
  hide: ${ 'none' if gain_db else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part
- id: h_period
  label: H Period
  dtype: int
  default: '1'
  hide: part
- id: fading
  label: Fading
  category: Fading
  dtype: enum
  default: rayleigh
  options: [rayleigh, none, orthogonal, replay]
  option_labels: [Rayleigh or Rician, None, Orthogonal, Replay]
- id: profile
  label: Profile
  category: Fading
  dtype: enum
  default: flat
  options: [flat, two_ray, uniform5, exponential5, epa, eva, etu, custom]
  option_labels: [Flat, Two rays, 5 equal taps, 5 falling taps, LTE EPA, LTE EVA, LTE ETU, Custom]
  hide: ${ 'all' if fading == 'replay' else 'none' }
- id: tap_delays
  label: Tap Delays
  category: Fading
  dtype: real_vector
  default: '[0, 1.5, 4]'
  hide: ${ 'part' if profile == 'custom' and fading != 'replay' else 'all' }
- id: tap_gains_db
  label: Tap Gains (dB)
  category: Fading
  dtype: real_vector
  default: '[0, -3, -9]'
  hide: ${ 'part' if profile == 'custom' and fading != 'replay' else 'all' }
- id: doppler
  label: Doppler (Hz)
  category: Fading
  dtype: real
  default: '0'
  hide: ${ 'none' if fading == 'rayleigh' else 'all' }
- id: k_factor
  label: K Factor
  category: Fading
  dtype: real
  default: '0'
  hide: ${ ('none' if k_factor else 'part') if fading == 'rayleigh' else 'all' }
- id: los_doppler
  label: LOS Doppler Share
  category: Fading
  dtype: real
  default: '0'
  hide: ${ ('none' if los_doppler else 'part') if fading == 'rayleigh' else 'all' }
- id: los_tx_angle
  label: LOS TX Angle (rad)
  category: Fading
  dtype: real
  default: '0'
  hide: ${ ('none' if los_tx_angle else 'part') if fading == 'rayleigh' else 'all' }
- id: los_rx_angle
  label: LOS RX Angle (rad)
  category: Fading
  dtype: real
  default: '0'
  hide: ${ ('none' if los_rx_angle else 'part') if fading == 'rayleigh' else 'all' }
- id: tx_correlation
  label: TX Correlation
  category: Fading
  dtype: real
  default: '0'
  hide: ${ ('none' if tx_correlation else 'part') if fading == 'rayleigh' else 'all' }
- id: rx_correlation
  label: RX Correlation
  category: Fading
  dtype: real
  default: '0'
  hide: ${ ('none' if rx_correlation else 'part') if fading == 'rayleigh' else 'all' }
- id: replay
  label: Replay File
  category: Fading
  dtype: file_open
  default: ''
  hide: ${ 'none' if fading == 'replay' else 'all' }
- id: replay_period
  label: Snapshot Length
  category: Fading
  dtype: int
  default: '0'
  hide: ${ 'none' if fading == 'replay' else 'all' }
- id: replay_interpolate
  label: Interpolate
  category: Fading
  dtype: bool
  default: 'False'
  hide: ${ 'none' if fading == 'replay' else 'all' }
- id: carrier_offset
  label: Carrier Offset (Hz)
  category: Radios
  dtype: real
  default: '0'
  hide: ${ 'none' if carrier_offset else 'part' }
- id: clock_ppm
  label: Clock Offset (ppm)
  category: Radios
  dtype: real
  default: '0'
  hide: ${ 'none' if clock_ppm else 'part' }
- id: phase_noise
  label: Phase Noise (Hz)
  category: Radios
  dtype: real
  default: '0'
  hide: ${ 'none' if phase_noise else 'part' }
- id: tx_iq_image_db
  label: TX IQ Image (dB)
  category: Radios
  dtype: raw
  default: 'None'
  hide: ${ 'part' if tx_iq_image_db is None else 'none' }
- id: rx_iq_image_db
  label: RX IQ Image (dB)
  category: Radios
  dtype: raw
  default: 'None'
  hide: ${ 'part' if rx_iq_image_db is None else 'none' }
- id: tx_leakage_db
  label: TX Leakage (dB)
  category: Radios
  dtype: raw
  default: 'None'
  hide: ${ 'part' if tx_leakage_db is None else 'none' }
- id: rx_dc_db
  label: RX DC (dB)
  category: Radios
  dtype: raw
  default: 'None'
  hide: ${ 'part' if rx_dc_db is None else 'none' }
- id: iq_swap
  label: Swap I and Q
  category: Radios
  dtype: bool
  default: 'False'
  hide: ${ 'none' if iq_swap else 'part' }
- id: tx_delay
  label: TX Delays (samples)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if tx_delay else 'part' }
- id: tx_gain_db
  label: TX Gains (dB)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if tx_gain_db else 'part' }
- id: tx_phase
  label: TX Phases (rad)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if tx_phase else 'part' }
- id: tx_drift
  label: TX Phase Drifts (Hz)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if tx_drift else 'part' }
- id: rx_delay
  label: RX Delays (samples)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if rx_delay else 'part' }
- id: rx_gain_db
  label: RX Gains (dB)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if rx_gain_db else 'part' }
- id: rx_phase
  label: RX Phases (rad)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if rx_phase else 'part' }
- id: rx_drift
  label: RX Phase Drifts (Hz)
  category: Antennas
  dtype: raw
  default: '0'
  hide: ${ 'none' if rx_drift else 'part' }
- id: phase_wander
  label: Phase Wander (Hz)
  category: Antennas
  dtype: real
  default: '0'
  hide: ${ 'none' if phase_wander else 'part' }
- id: tone_db
  label: Tone Level (dB)
  category: Interference
  dtype: raw
  default: 'None'
  hide: ${ 'part' if tone_db is None else 'none' }
- id: tone_frequency
  label: Tone Frequency (Hz)
  category: Interference
  dtype: real
  default: '0'
  hide: ${ 'part' if tone_db is None else 'none' }
- id: burst_db
  label: Burst Level (dB)
  category: Interference
  dtype: raw
  default: 'None'
  hide: ${ 'part' if burst_db is None else 'none' }
- id: burst_length
  label: Burst Length
  category: Interference
  dtype: int
  default: '200'
  hide: ${ 'part' if burst_db is None else 'none' }
- id: burst_period
  label: Burst Period
  category: Interference
  dtype: int
  default: '10000'
  hide: ${ 'part' if burst_db is None else 'none' }
- id: burst_samples
  label: Burst Samples
  category: Interference
  dtype: raw
  default: 'None'
  hide: part
- id: length_tag
  label: Length Tag
  category: Bursts
  dtype: string
  default: packet_len
  hide: part
- id: burst_gap
  label: Gap (samples)
  category: Bursts
  dtype: int
  default: '0'
  hide: ${ 'none' if burst_gap else 'part' }
- id: burst_redraw
  label: Redraw per Burst
  category: Bursts
  dtype: bool
  default: 'False'
  hide: ${ 'none' if burst_redraw else 'part' }

inputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ n_tx }
- id: redraw
  label: redraw
  domain: message
  optional: true

outputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }
- label: H
  domain: stream
  dtype: complex
  vlen: ${ n_rx * n_tx }
  optional: true

asserts:
- ${ 1 <= n_tx <= 8 }
- ${ 1 <= n_rx <= 8 }
- ${ seed >= 0 }
- ${ h_period >= 1 }
- ${ signal_power == 'auto' or signal_power > 0 }
- ${ 0 <= doppler <= sample_rate / 50 }
- ${ profile != 'custom' or len(tap_delays) == len(tap_gains_db) }
- ${ fading != 'replay' or len(replay) > 0 }
- ${ burst_gap >= 0 }
- ${ abs(tone_frequency) <= sample_rate / 2 }
- ${ burst_length >= 1 }
- ${ burst_period >= 0 }

templates:
  imports: from gnuradio import stbc
  make: |-
    stbc.mimo_channel(
        n_tx=${n_tx}, n_rx=${n_rx}, seed=${seed}, h_period=${h_period}, length_tag=${length_tag},
        burst_gap=${burst_gap}, burst_redraw=${burst_redraw},
        fading="${ 'none' if fading == 'replay' else fading }",
        replay=${ replay if fading == 'replay' else None },
        profile=${ '(%s, %s)' % (tap_delays, tap_gains_db) if profile == 'custom' else '"%s"' % profile },
        sample_rate=${sample_rate}, snr_db=${snr_db}, signal_power=${signal_power},
        gain_db=${gain_db}, doppler=${doppler}, k_factor=${k_factor}, los_doppler=${los_doppler},
        los_tx_angle=${los_tx_angle}, los_rx_angle=${los_rx_angle},
        tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation},
        replay_period=${replay_period}, replay_interpolate=${replay_interpolate},
        carrier_offset=${carrier_offset}, clock_ppm=${clock_ppm}, phase_noise=${phase_noise},
        tx_iq_image_db=${tx_iq_image_db}, rx_iq_image_db=${rx_iq_image_db},
        tx_leakage_db=${tx_leakage_db}, rx_dc_db=${rx_dc_db}, tx_delay=${tx_delay},
        tx_gain_db=${tx_gain_db}, tx_phase=${tx_phase}, tx_drift=${tx_drift},
        rx_delay=${rx_delay}, rx_gain_db=${rx_gain_db}, rx_phase=${rx_phase},
        rx_drift=${rx_drift}, phase_wander=${phase_wander}, iq_swap=${iq_swap},
        tone_db=${tone_db}, tone_frequency=${tone_frequency}, burst_db=${burst_db},
        burst_length=${burst_length}, burst_period=${burst_period},
        burst_samples=${burst_samples})
  callbacks:
  # These have ranges or units that depend on the sample rate, so they change together.
  # The keys are strings because Companion puts "self." before any word that names a variable.
  - >-
    configure(**{"sample_rate": ${sample_rate}, "doppler": ${doppler},
    "carrier_offset": ${carrier_offset}, "phase_noise": ${phase_noise},
    "phase_wander": ${phase_wander}, "tx_drift": ${tx_drift}, "rx_drift": ${rx_drift},
    "tone_frequency": ${tone_frequency},
    "profile": ${ '(%s, %s)' % (tap_delays, tap_gains_db) if profile == 'custom' else '"%s"' % profile }})
  - set_replay(${ replay if fading == 'replay' else None })
  - set_snr_db(${snr_db})
  - set_signal_power(${signal_power})
  - set_gain_db(${gain_db})
  - set_k_factor(${k_factor})
  - set_los_doppler(${los_doppler})
  - set_los_tx_angle(${los_tx_angle})
  - set_los_rx_angle(${los_rx_angle})
  - set_tx_correlation(${tx_correlation})
  - set_rx_correlation(${rx_correlation})
  - set_replay_period(${replay_period})
  - set_replay_interpolate(${replay_interpolate})
  - set_clock_ppm(${clock_ppm})
  - set_tx_iq_image_db(${tx_iq_image_db})
  - set_rx_iq_image_db(${rx_iq_image_db})
  - set_tx_leakage_db(${tx_leakage_db})
  - set_rx_dc_db(${rx_dc_db})
  - set_tx_delay(${tx_delay})
  - set_tx_gain_db(${tx_gain_db})
  - set_tx_phase(${tx_phase})
  - set_rx_delay(${rx_delay})
  - set_rx_gain_db(${rx_gain_db})
  - set_rx_phase(${rx_phase})
  - set_iq_swap(${iq_swap})
  - set_tone_db(${tone_db})
  - set_burst_db(${burst_db})
  - set_burst_length(${burst_length})
  - set_burst_period(${burst_period})
  - set_burst_samples(${burst_samples})

documentation: |-
  Emulates a MIMO channel and the faults of the radios at both ends. All numbers can change while running, except the antennas, the seed, H Period and those on the Bursts tab.

  Ports
    tx: one stream for each transmit antenna.
    redraw: any message jumps to independent fading, or to the next snapshot, and to new directions of the interferers.
    rx: one stream for each receive antenna. Each carries one copy of the inputs' tags, moved to the receiver's clock.
    H: the channel at frequency 0, with the gains and phases of the radios: n_rx x n_tx values, row by row. It may stay open.

  Parameters
    TX Antennas: 1 to 8.
    RX Antennas: 1 to 8.
    Sample Rate: gives the frequencies below their meaning. At 1 they are in cycles per sample.
    SNR (dB): Signal Power over the noise power at each antenna. float('inf') means no noise.
    Signal Power: the total that the transmitter sends; it is not measured. "auto" takes it from the STBC transmitter that feeds this block. It is 1 for the STBC Encoder, and the square of the amplitude, 0.09 by default, for packets. The console warns at the start if the transmitter sends another power.
    Gain (dB): on the whole output, noise and DC included.
    Seed: the same seed gives the same fading and noise.
    H Period: output samples per vector on the H port. For the STBC Decoder, use the code's T; the decoder reports any other value in the console.
    Fading: None connects the antennas by cables, and Orthogonal by a fixed DFT matrix. Replay plays measured taps.
    Profile: the multipath taps. Their powers sum to 1.
    Tap Delays: in samples, whole or not, up to 1024.
    Tap Gains (dB): one for each delay.
    Doppler (Hz): the largest shift of the Jakes spectrum, up to 1/50 of the sample rate. 0 holds the fading still.
    K Factor: line of sight over scatter on the first tap, as a ratio of powers. 0 is Rayleigh.
    LOS Doppler Share: the shift of the line of sight, from -1 to 1 times Doppler.
    LOS TX Angle (rad): off broadside, for antennas half a wavelength apart.
    LOS RX Angle (rad): likewise.
    TX Correlation: between neighbouring antennas, from -1 to 1.
    RX Correlation: likewise.
    Replay File: a .npy array [snapshots, n_rx, n_tx, taps]. stbc.taps_from_response makes one from frequency responses.
    Snapshot Length: in samples. 0 holds a snapshot until a redraw.
    Interpolate: glides from one snapshot to the next.
    Carrier Offset (Hz): added to every received frequency.
    Clock Offset (ppm): positive if the receiver samples too fast.
    Phase Noise (Hz): the 3 dB linewidth of a random walk that all antennas share.
    TX IQ Image (dB): the mirror image against the signal, such as -35, or None.
    RX IQ Image (dB): likewise.
    TX Leakage (dB): the carrier against an antenna's share of Signal Power, or None.
    RX DC (dB): against Signal Power, or None.
    Swap I and Q: in all output, as crossed cables would. H stays the channel before the swap.
    TX Delays (samples): one number for all antennas, or a list with one each. Whole or not, up to 1024.
    TX Gains (dB): on the signal alone. float('-inf') is a dead antenna.
    TX Phases (rad): a fixed turn of each antenna.
    TX Phase Drifts (Hz): a frequency offset of each antenna.
    RX Delays (samples): as for TX.
    RX Gains (dB): as for TX.
    RX Phases (rad): as for TX.
    RX Phase Drifts (Hz): as for TX.
    Phase Wander (Hz): the linewidth of a random walk of each antenna's own, on both sides.
    Tone Level (dB): a steady interfering tone against Signal Power, or None. It comes from one direction: each antenna gets it with a gain and phase of its own.
    Tone Frequency (Hz): as the receiver sees it.
    Burst Level (dB): interfering bursts from another direction against Signal Power, or None.
    Burst Length: in samples.
    Burst Period: the samples from one burst's start to the next. 0 gives a single burst.
    Burst Samples: an array that the bursts are cut from, such as numpy.fromfile("wifi.cf32", "complex64"). None is white noise.
    Length Tag: it marks a burst, as does tx_eob. All of a burst comes out without waiting for more input.
    Gap (samples): silence that each burst grows by. Without it, the echoes of a burst wait for the next one.
    Redraw per Burst: gives each burst its own fading, or the next snapshot.

file_format: 1
