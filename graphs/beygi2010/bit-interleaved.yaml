format: 1
title: Bit-interleaved coded 16-QAM
description: >-
  A punctured code of 64 states, and Gray labels. Like `trellis-coded` and `multilevel`, it sends
  3 bits a symbol in blocks of 2040 symbols.
variables:
  eb_n0: 8 dB
  code: {type: Convolutional, generators: [133, 171], k: 6114, puncturing: [[1, 1, 0], [1, 0, 1]]}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  interleaver: {type: Interleaver, order: random}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}}
  channel: {type: AWGN, eb_n0: $eb_n0}
  demapper: {type: SoftDemapper}
  deinterleaver: {type: Deinterleaver}
  decoder: {type: Decoder}
  received: {type: ScatterScope}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> interleaver -> modulator -> channel -> demapper
  - demapper -> deinterleaver -> decoder -> ber
  - channel -> received
  - bits -> ber.reference
stop: {counter: ber, bits: 2e7, frame_errors: 100}
sweep:
  over:
    eb_n0: "5:10:0.5"
  skip_after_error_free: true
