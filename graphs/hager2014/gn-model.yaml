format: 1
title: The link of Häger et al. 2014, by the GN model
description: One block stands in for the shaper, the spans and the linear receiver.
variables:
  spans: 12
  launch: 0.51 dBm
  qam: {type: QAM, order: 256}
  code: {type: AR4JA, rate: 2/3, lift: 3000}
  iterations: 50
  window: null
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, constellation: $qam, polarizations: 2, order: random}
  pattern: {type: RandomBits}
  scrambler: {type: Scrambler}
  modulator: {type: Modulator, constellation: $qam, polarizations: 2}
  link:
    type: GNChannel
    spans: $spans
    power: $launch
    symbol_rate: 40 GBd
    length: 70 km
    loss: 0.25 dB/km
    beta2: -21.668
    gamma: 1.4
    manakov_factor: 1
    n_sp: 1.622
  snr: {type: SNRMeter}
  demapper: {type: SoftDemapper}
  descrambler: {type: Scrambler}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder, schedule: flooding, iterations: $iterations, window: $window}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> mapper -> scrambler -> modulator -> link -> demapper
  - demapper -> descrambler -> unmapper -> decoder -> ber
  - link -> snr
  - modulator -> snr.reference
  - pattern -> scrambler.pattern
  - pattern -> descrambler.pattern
  - bits -> ber.reference
stop: {bits: 1e7, frame_errors: 100}
