format: 1
title: Two-polarization 256-QAM over 840 km
description: >-
  The link of Häger et al. 2014 by the split-step method: twelve spans of standard fiber, with
  dispersion removed at the receiver, and an AR4JA code of rate 2/3.
variables:
  spans: 12
  launch: 0.5 dBm
  code: {type: AR4JA, rate: 2/3, lift: 3000}
  qam: {type: QAM, order: 256}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, code: $code, constellation: $qam, polarizations: 2}
  modulator: {type: Modulator, constellation: $qam, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: 40 GBd, roll_off: 0.25, samples_per_symbol: 2, power: $launch}
  link:
    type: Repeat
    times: $spans
    blocks:
      span: {type: FiberSpan, length: 70 km, loss: 0.25 dB/km, beta2: -21.668, gamma: 1.4}
      edfa: {type: EDFA, n_sp: 1.622}
    connections: [in -> span -> edfa -> out]
  dispersion: {type: DispersionCompensator}
  matched: {type: MatchedFilter}
  phase: {type: ReferenceAligner}
  demapper: {type: SoftDemapper, constellation: $qam}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder, code: $code, schedule: flooding, iterations: 50}
  snr: {type: SNRMeter}
  ber: {type: ErrorCounter}
  scatter: {type: ScatterScope}
connections:
  - bits -> encoder -> mapper -> modulator -> shaper -> link -> dispersion -> matched -> phase
  - phase -> demapper -> unmapper -> decoder -> ber
  - phase -> snr
  - phase -> scatter
  - modulator -> phase.reference
  - modulator -> demapper.reference
  - modulator -> snr.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 1e7, frame_errors: 100}
