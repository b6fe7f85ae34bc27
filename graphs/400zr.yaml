format: 1
title: 400ZR, with its concatenated FEC
description: >-
  Dual-polarization 16-QAM at 59.84 GBd over 80 km, through the blind receiver, with C-FEC. It has
  the standard's code and rate, but no framing and no pilots.
variables:
  osnr: 22 dB
  length: 80 km
  offset: 400 MHz
  linewidth: 200 kHz
  code: {type: CFEC}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  interleaver: {type: Interleaver, rows: 8, columns: 128}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: 59.84 GBd, roll_off: 0.15, power: -8 dBm, frame: 65536}
  laser: {type: Laser, linewidth: $linewidth, offset: $offset}
  span: {type: FiberSpan, length: $length, accuracy: -40}
  rotation: {type: PolarizationRotator, speed: 20 krad/s}
  edfa: {type: EDFA, n_sp: 0}
  loader: {type: AWGN, osnr: $osnr}
  front_end: {type: CoherentReceiver, linewidth: $linewidth, bandwidth: 35 GHz}
  adc: {type: ADC, bits: 8, sample_rate: 90 GS/s, clock_offset: 20 ppm, delay: 205 ps}
  resampler: {type: Resampler, samples_per_symbol: 2}
  dispersion: {type: DispersionCompensator}
  coarse: {type: FrequencyRecovery}
  matched: {type: MatchedFilter, decimate: false}
  timing: {type: TimingRecovery}
  equalizer: {type: AdaptiveEqualizer}
  frequency: {type: FrequencyRecovery}
  phase: {type: PhaseRecovery}
  lock: {type: Synchronizer}
  demapper: {type: SoftDemapper}
  deinterleaver: {type: Deinterleaver}
  decoder: {type: Decoder}
  pre_fec: {type: ErrorCounter}
  ber: {type: BERScope}
  recovered: {type: ScatterScope}
connections:
  - bits -> encoder -> interleaver -> modulator -> shaper -> laser -> span -> rotation -> edfa
  - edfa -> loader -> front_end -> adc -> resampler -> dispersion -> coarse -> matched -> timing
  - timing -> equalizer -> frequency -> phase -> lock -> demapper -> deinterleaver -> decoder -> ber
  - demapper -> pre_fec
  - lock -> recovered
  - modulator -> lock.reference
  - interleaver -> pre_fec.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 1e7}
sweep:
  over:
    osnr: "20.5:22:0.25"
  plot: [pre_fec.rate, ber.rate]
