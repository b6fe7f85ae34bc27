format: 1
title: A coupled code with a windowed decoder, on the Gaussian channel
description: >-
  Figure 2 of Häger et al. 2014. The random pattern makes the bit channels symmetric. To try an
  optimised mapper, give the mapper a path in place of its order.
variables:
  es_n0: 13.6 dB
  qam: {type: QAM, order: 64}
  code: {type: SpatiallyCoupled, components: [[1, 2, 1], [3, 2, 3]], positions: 30, lift: 3000}
  iterations: 10
  window: 5
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, constellation: $qam, polarizations: 2, order: random}
  pattern: {type: RandomBits}
  scrambler: {type: Scrambler}
  modulator: {type: Modulator, constellation: $qam, polarizations: 2}
  channel: {type: AWGN, es_n0: $es_n0}
  demapper: {type: SoftDemapper}
  descrambler: {type: Scrambler}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder, schedule: flooding, iterations: $iterations, window: $window}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> mapper -> scrambler -> modulator -> channel -> demapper
  - demapper -> descrambler -> unmapper -> decoder -> ber
  - pattern -> scrambler.pattern
  - pattern -> descrambler.pattern
  - bits -> ber.reference
stop: {bits: 1e7, frame_errors: 100}
