format: 1
title: The link of Häger et al. 2014, by its own step rule
description: >-
  Table 1 of the paper, whose equation has no factor 8/9, and whose power is in dBm for each
  polarization. The step is the cube root of 1e-4 × the square of the dispersion length × the
  nonlinear length.
variables:
  spans: 12
  power: -2.5
  qam: {type: QAM, order: 256}
  code: {type: AR4JA, rate: 2/3, lift: 3000}
  iterations: 50
  window: null
  gigabaud: 40
  beta2: -21.668
  gamma: 1.4
  milliwatts: 10 ** ($power / 10)
  dispersion_length: 1e6 / (-$beta2 * $gigabaud ** 2)
  nonlinear_length: 1000 / ($gamma * $milliwatts)
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, constellation: $qam, polarizations: 2, order: random}
  pattern: {type: RandomBits}
  scrambler: {type: Scrambler}
  modulator: {type: Modulator, constellation: $qam, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: $gigabaud GBd, roll_off: 0.25, power: 2 mW * $milliwatts}
  link:
    type: Repeat
    times: $spans
    blocks:
      span:
        type: FiberSpan
        length: 70 km
        loss: 0.25 dB/km
        beta2: $beta2
        gamma: $gamma
        manakov_factor: 1
        step: (1e-4 * $dispersion_length ** 2 * $nonlinear_length) ** (1 / 3)
      edfa: {type: EDFA, n_sp: 1.622}
  dispersion: {type: DispersionCompensator}
  matched: {type: MatchedFilter}
  phase: {type: ReferenceAligner}
  snr: {type: SNRMeter}
  demapper: {type: SoftDemapper}
  descrambler: {type: Scrambler}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder, schedule: flooding, iterations: $iterations, window: $window}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> mapper -> scrambler -> modulator -> shaper -> link -> dispersion -> matched
  - matched -> phase -> demapper -> descrambler -> unmapper -> decoder -> ber
  - phase -> snr
  - modulator -> phase.reference
  - modulator -> demapper.reference
  - modulator -> snr.reference
  - pattern -> scrambler.pattern
  - pattern -> descrambler.pattern
  - bits -> ber.reference
stop: {bits: 1e7, frame_errors: 100}
