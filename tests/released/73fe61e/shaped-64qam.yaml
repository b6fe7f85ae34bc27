format: 1
title: Probabilistically shaped 64-QAM beside uniform 64-QAM
description: >-
  Both carry 4.5 bit a symbol in codewords of 12288 bits: one by shaping to 5.51 bit and a code of
  rate 5/6, and one by a code of rate 3/4.
variables:
  es_n0: 15.1 dB
  shaped: {type: QAM, order: 64, entropy: 5.51}
  code: {type: AR4JA, rate: 5/6, lift: 1024}
blocks:
  bits: {type: RandomBits}
  matcher: {type: DistributionMatcher, constellation: $shaped, code: $code}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper}
  modulator: {type: Modulator, constellation: $shaped}
  channel: {type: AWGN, es_n0: $es_n0}
  demapper: {type: SoftDemapper}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder}
  dematcher: {type: DistributionDematcher}
  ber: {type: BERScope}
  scatter: {type: ScatterScope}
  uniform:
    type: Subgraph
    blocks:
      bits: {type: RandomBits}
      encoder: {type: Encoder, code: {type: AR4JA, rate: 3/4, lift: 1536}}
      mapper: {type: BitMapper, order: random}
      modulator: {type: Modulator, constellation: {type: QAM, order: 64}}
      channel: {type: AWGN, es_n0: $es_n0}
      demapper: {type: SoftDemapper}
      unmapper: {type: BitDemapper}
      decoder: {type: Decoder}
      ber: {type: BERScope}
    connections:
      - bits -> encoder -> mapper -> modulator -> channel -> demapper -> unmapper -> decoder -> ber
      - bits -> ber.reference
connections:
  - bits -> matcher -> encoder -> mapper -> modulator -> channel -> demapper -> unmapper -> decoder
  - decoder -> dematcher -> ber
  - channel -> scatter
  - bits -> ber.reference
stop: {counter: ber, bits: 3e6}
sweep:
  over:
    es_n0: "14.4:16:0.1"
  plot: [ber.frame_error_rate, uniform.ber.frame_error_rate]
