format: 1
title: Trellis-coded 16-QAM
description: >-
  Ungerboeck's code of 64 states. Like `multilevel` and `bit-interleaved`, it sends 3 bits a symbol
  in blocks of 2040 symbols.
variables:
  eb_n0: 8 dB
  states: 64
  qam: {type: QAM, order: 16}
blocks:
  bits: {type: RandomBits}
  encoder:
    type: Encoder
    code: {type: TrellisCode, constellation: $qam, states: $states, symbols: 2040}
  modulator: {type: Modulator, constellation: $qam}
  channel: {type: AWGN, eb_n0: $eb_n0}
  demapper: {type: SoftDemapper}
  decoder: {type: Decoder}
  received: {type: ScatterScope}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> modulator -> channel -> demapper
  - demapper.likelihoods -> decoder -> ber
  - channel -> received
  - bits -> ber.reference
stop: {counter: ber, bits: 2e7, frame_errors: 100}
sweep:
  over:
    eb_n0: "5:10:0.5"
  skip_after_error_free: true
