format: 1
title: LDPC-coded IPQ in amplifier noise
description: >-
  The (16935, 13550) code of girth 10, with passes between the demapper and the decoder. Two
  polarizations with a known Jones matrix are two such channels.
variables:
  es_n0: 16.2 dB
  passes: 5
  points: {type: IPQ, order: 64}
  code: {type: QuasiCyclic, rows: 3, columns: 15, size: 1129, girth: 10}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, order: random}
  modulator: {type: Modulator, constellation: $points}
  channel: {type: AWGN, es_n0: $es_n0}
  receiver:
    type: Loop
    times: $passes
    carry: [prior]
    blocks:
      demapper: {type: SoftDemapper}
      unmapper: {type: BitDemapper}
      decoder: {type: Decoder, algorithm: corrected-min-sum, iterations: 25}
      remapper: {type: BitMapper, order: random}
    connections:
      - in -> demapper -> unmapper -> decoder -> out
      - decoder.extrinsic -> remapper -> out.prior
      - in.prior -> demapper.prior
      - decoder.valid -> out.stop
  ber: {type: BERScope}
  scatter: {type: ScatterScope}
connections:
  - bits -> encoder -> mapper -> modulator -> channel -> receiver -> ber
  - channel -> scatter
  - bits -> ber.reference
stop: {bits: 1e7, frame_errors: 100}
