format: 1
title: Exact and Gaussian LLRs for an LDPC code
description: >-
  Coded 16-QAM after the MAP compensator. The exact density decodes without error here; with
  `--set density=gaussian` most frames fail.
variables:
  length: 8000 km
  launch: -4 dBm
  density: nlpn
  code: {type: AR4JA, rate: 4/5, lift: 512}
  qam: {type: QAM, order: 16}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, order: random}
  modulator: {type: Modulator, constellation: $qam}
  channel: {type: NLPNChannel, length: $length, power: $launch}
  compensator: {type: NLPNCompensator}
  demapper: {type: SoftDemapper, density: $density}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder}
  compensated: {type: ScatterScope}
  llrs: {type: LLRScope}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> mapper -> modulator -> channel -> compensator -> demapper
  - demapper -> unmapper -> decoder -> ber
  - compensator -> compensated
  - demapper -> llrs
  - modulator -> demapper.reference  # the Gaussian density measures its variance against it
  - bits -> ber.reference
stop: {bits: 1e7, frame_errors: 100}
