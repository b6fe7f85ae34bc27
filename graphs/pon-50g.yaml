format: 1
title: 50G-PON downstream
description: >-
  NRZ at 49.7664 GBd and 1342 nm over 20 km, an avalanche photodiode of half that bandwidth, an
  equalizer with sequence estimation, and the standard's LDPC code on its LLRs.
variables:
  power: -28 dBm
  length: 20 km
  gain: 10
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: {type: PONLDPC}}
  modulator: {type: Modulator, constellation: {type: PAM, order: 2}}
  shaper: {type: PulseShaper, symbol_rate: 49.7664 GBd, pulse: nrz, samples_per_symbol: 8, kind: electrical}
  driver: {type: ElectricalFilter, bandwidth: 35 GHz}
  laser: {type: EML, power: 6 dBm, extinction_ratio: 7 dB, chirp: 0.3, rin: -140, wavelength: 1342 nm}
  fiber: {type: FiberSpan, length: $length, loss: 0.35, zero_dispersion: 1310 nm, gamma: 0}
  splitter: {type: Attenuator, power: $power}
  apd: {type: Photodiode, responsivity: 0.8, gain: $gain, noise_current: 12, bandwidth: 25 GHz}
  resampler: {type: Resampler, samples_per_symbol: 2}
  equalizer: {type: PAMEqualizer}
  mlse: {type: MLSE}
  decoder: {type: Decoder}
  eye: {type: EyeScope}
  pre_fec: {type: ErrorCounter}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> modulator -> shaper -> driver -> laser -> fiber -> splitter -> apd
  - apd -> resampler -> equalizer -> mlse -> decoder -> ber
  - apd -> eye
  - mlse -> pre_fec
  - modulator -> equalizer.reference
  - encoder -> pre_fec.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 2e6}
sweep:
  over:
    power: "-30:-27:0.25"
  plot: [pre_fec.rate, ber.rate]
