format: 1
title: 400 Gbit/s with a blind receiver
description: >-
  Two-polarization 16-QAM at 60 GBd over 80 km, with PMD, PDL, a turning polarization, real lasers,
  an imperfect front end and a free clock. Only the synchronizer and the meters see what was sent.
variables:
  osnr: 23 dB
  length: 80 km
  offset: 400 MHz
  linewidth: 200 kHz
  code: {type: AR4JA, rate: 5/6, lift: 1024}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, order: random}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: 60 GBd, roll_off: 0.15, power: -2 dBm, frame: 65536}
  laser: {type: Laser, linewidth: $linewidth, offset: $offset}
  span: {type: FiberSpan, length: $length, pmd: 0.5, pmd_sections: 8, accuracy: -40}
  pdl: {type: PDL, loss: 1 dB}
  rotation: {type: PolarizationRotator, speed: 20 krad/s}
  edfa: {type: EDFA, n_sp: 0}
  loader: {type: AWGN, osnr: $osnr}
  front_end: {type: CoherentReceiver, linewidth: $linewidth, bandwidth: 35 GHz}
  hybrid: {type: IQImbalance, gain: 0.5 dB, phase: 3 deg, skew: 1 ps}
  adc: {type: ADC, bits: 8, sample_rate: 90 GS/s, clock_offset: 40 ppm, delay: 205 ps}
  corrector: {type: IQCorrector, skew: 1 ps}
  resampler: {type: Resampler, samples_per_symbol: 2}
  dispersion: {type: DispersionCompensator}
  coarse: {type: FrequencyRecovery}
  matched: {type: MatchedFilter, decimate: false}
  timing: {type: TimingRecovery}
  equalizer: {type: AdaptiveEqualizer}
  frequency: {type: FrequencyRecovery}
  phase: {type: PhaseRecovery}
  lock: {type: Synchronizer}
  snr: {type: SNRMeter}
  demapper: {type: SoftDemapper}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder}
  ber: {type: BERScope}
  equalized: {type: ScatterScope}
  recovered: {type: ScatterScope}
connections:
  - bits -> encoder -> mapper -> modulator -> shaper -> laser -> span -> pdl -> rotation -> edfa
  - edfa -> loader -> front_end -> hybrid -> adc -> corrector -> resampler -> dispersion -> coarse
  - coarse -> matched -> timing -> equalizer -> frequency -> phase -> lock
  - lock -> demapper -> unmapper -> decoder -> ber
  - lock -> snr
  - equalizer -> equalized
  - lock -> recovered
  - modulator -> lock.reference
  - lock.sent -> snr.reference
  - bits -> ber.reference
stop: {bits: 5e6}
