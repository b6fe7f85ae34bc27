format: 1
title: 100 Gbit/s by PAM4 over 2 km
description: >-
  An EML at 53.125 GBd on the outermost O-band wavelength, a PIN photodiode, a feed-forward
  equalizer and KP4. Set equalizer.feedback for a DFE, or equalizer.quadratic for Volterra terms.
variables:
  power: -10 dBm
  length: 2 km
  chirp: 0.5
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: {type: KP4}}
  modulator: {type: Modulator, constellation: {type: PAM, order: 4}}
  shaper: {type: PulseShaper, symbol_rate: 53.125 GBd, pulse: nrz, samples_per_symbol: 8, kind: electrical}
  driver: {type: ElectricalFilter, bandwidth: 35 GHz}
  laser: {type: EML, power: 2 dBm, extinction_ratio: 5 dB, chirp: $chirp, rin: -145, wavelength: 1331 nm}
  fiber: {type: FiberSpan, length: $length, loss: 0.35, zero_dispersion: 1300 nm, gamma: 0}
  attenuator: {type: Attenuator, power: $power}
  photodiode: {type: Photodiode, responsivity: 0.8, noise_current: 18, bandwidth: 30 GHz}
  resampler: {type: Resampler, samples_per_symbol: 2}
  equalizer: {type: PAMEqualizer}
  slicer: {type: Slicer}
  decoder: {type: Decoder}
  tdecq: {type: TDECQMeter}
  eye: {type: EyeScope}
  pre_fec: {type: ErrorCounter}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> modulator -> shaper -> driver -> laser -> fiber -> attenuator -> photodiode
  - photodiode -> resampler -> equalizer -> slicer -> decoder -> ber
  - fiber -> tdecq
  - photodiode -> eye
  - slicer -> pre_fec
  - modulator -> equalizer.reference
  - encoder -> pre_fec.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 2e6}
sweep:
  over:
    power: "-13:-9:0.5"
  plot: [pre_fec.rate, ber.rate]
