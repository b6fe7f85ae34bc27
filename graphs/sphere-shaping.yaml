format: 1
title: Enumerative sphere shaping beside CCDM, in short blocks
description: >-
  Both put 168 bits into 96 amplitudes of 64-QAM, and carry 4.5 bit a symbol with the Wi-Fi LDPC
  code of rate 5/6. A codeword holds six such blocks and one of 72 amplitudes. Enumerative sphere
  shaping (ESS) needs less energy for them than constant-composition distribution matching (CCDM).
variables:
  es_n0: 15.4 dB
  length: 96
  block_bits: 168
  qam: {type: QAM, order: 64}
  code: {type: WiFiLDPC, rate: 5/6, n: 1944}
blocks:
  bits: {type: RandomBits}
  matcher: {type: DistributionMatcher, constellation: $qam, code: $code, method: ess, length: $length, bits: $block_bits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper}
  modulator: {type: Modulator, constellation: $qam}
  channel: {type: AWGN, es_n0: $es_n0}
  demapper: {type: SoftDemapper}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder}
  dematcher: {type: DistributionDematcher}
  ber: {type: BERScope}
  scatter: {type: ScatterScope}
  ccdm:
    type: Subgraph
    blocks:
      bits: {type: RandomBits}
      matcher: {type: DistributionMatcher, constellation: $qam, code: $code, method: ccdm, length: $length, bits: $block_bits}
      encoder: {type: Encoder, code: $code}
      mapper: {type: BitMapper}
      modulator: {type: Modulator, constellation: $qam}
      channel: {type: AWGN, es_n0: $es_n0}
      demapper: {type: SoftDemapper}
      unmapper: {type: BitDemapper}
      decoder: {type: Decoder}
      dematcher: {type: DistributionDematcher}
      ber: {type: BERScope}
    connections:
      - bits -> matcher -> encoder -> mapper -> modulator -> channel -> demapper -> unmapper -> decoder
      - decoder -> dematcher -> ber
      - bits -> ber.reference
connections:
  - bits -> matcher -> encoder -> mapper -> modulator -> channel -> demapper -> unmapper -> decoder
  - decoder -> dematcher -> ber
  - channel -> scatter
  - bits -> ber.reference
stop: {counter: ber, bits: 1e7}
sweep:
  over:
    es_n0: "14.4:16:0.2"
  plot: [ber.frame_error_rate, ccdm.ber.frame_error_rate]
