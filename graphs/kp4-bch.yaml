format: 1
title: KP4 around a soft-decoded BCH code
description: >-
  The concatenation of 800LR, at the level of the codes, on 16-QAM in Gaussian noise. An interleaver
  gives each inner word its eleven symbols from eleven KP4 words. The threshold for 1e-15 is quoted
  as a pre-FEC BER of 1.1e-2.
variables:
  es_n0: 13.5 dB
blocks:
  bits: {type: RandomBits}
  outer: {type: Encoder, code: {type: KP4}}
  interleaver: {type: Interleaver, rows: 11}
  inner: {type: Encoder, code: {type: InnerBCH}}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}}
  channel: {type: AWGN, es_n0: $es_n0}
  demapper: {type: SoftDemapper}
  chase: {type: Decoder}
  deinterleaver: {type: Deinterleaver}
  decoder: {type: Decoder}
  pre_fec: {type: ErrorCounter}
  between: {type: ErrorCounter}
  ber: {type: BERScope}
connections:
  - bits -> outer -> interleaver -> inner -> modulator -> channel -> demapper -> chase
  - chase -> deinterleaver -> decoder -> ber
  - demapper -> pre_fec
  - deinterleaver -> between
  - inner -> pre_fec.reference
  - outer -> between.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 2e7}
sweep:
  over:
    es_n0: "12.6:13.8:0.2"
  plot: [pre_fec.rate, between.rate, ber.rate]
