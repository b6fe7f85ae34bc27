format: 1
title: A simulated oscilloscope capture, for lab-pam4
description: >-
  PRBS13Q at 53.125 GBd from a directly modulated laser, over 2 km to a photodiode and an
  oscilloscope with a clock of its own. It writes the samples, and one period of the sent symbols.
variables:
  capture: capture.npy
  sent: sent.npy
  samples: 36000
  power: -6 dBm
  sample_rate: 80 GS/s
  delay: 1234 ps
blocks:
  bits: {type: PRBS, pattern: PRBS13Q}
  modulator: {type: Modulator, constellation: {type: PAM, order: 4}}
  shaper: {type: PulseShaper, symbol_rate: 53.125 GBd, pulse: nrz, samples_per_symbol: 8, kind: electrical}
  driver: {type: ElectricalFilter, bandwidth: 30 GHz}
  laser: {type: DML, power: 2 dBm, extinction_ratio: 5 dB, rin: -145, wavelength: 1311 nm}
  fiber: {type: FiberSpan, length: 2 km, loss: 0.35, zero_dispersion: 1300 nm, gamma: 0}
  attenuator: {type: Attenuator, power: $power}
  photodiode: {type: Photodiode, responsivity: 0.8, noise_current: 18, bandwidth: 28 GHz}
  adc: {type: ADC, sample_rate: $sample_rate, delay: $delay, clock_offset: 20 ppm}
  samples: {type: WaveformSink, path: $capture, length: $samples}
  symbols: {type: WaveformSink, path: $sent, length: 8191}
connections:
  - bits -> modulator -> shaper -> driver -> laser -> fiber -> attenuator -> photodiode -> adc -> samples
  - modulator -> symbols
stop: {bits: 2 * $samples}
