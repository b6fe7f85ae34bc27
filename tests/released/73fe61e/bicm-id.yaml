format: 1
title: Iterative demapping of 64-IPQ, with its EXIT chart
description: >-
  Figure 5 of Lotz et al. 2012 on the Gaussian channel: a punctured recursive code of 64 states and
  rate 4/5, inside a Reed-Solomon code. The counter in the loop gives the BER of each pass.
variables:
  es_n0: 16.9 dB
  passes: 6
  outer: {type: ReedSolomon, n: 2720, k: 2550}
  inner:
    type: Convolutional
    generators: [147, 135]
    recursive: true
    k: 16583
    puncturing: [[1, 1, 1, 1], [1, 0, 0, 0]]
  points: {type: IPQ, order: 64, prior_information: 0.55}
blocks:
  bits: {type: RandomBits}
  outer_encoder: {type: Encoder, code: $outer}
  encoder: {type: Encoder, code: $inner}
  interleaver: {type: Interleaver, order: random}
  modulator: {type: Modulator, constellation: $points, polarizations: 2}
  channel: {type: AWGN, es_n0: $es_n0}
  receiver:
    type: Loop
    times: $passes
    carry: [prior]
    blocks:
      demapper: {type: SoftDemapper}
      deinterleaver: {type: Deinterleaver}
      decoder: {type: Decoder}
      feedback: {type: Interleaver, order: random}
      ber: {type: ErrorCounter}
      trajectory: {type: EXITScope, curve: trajectory}
    connections:
      - in -> demapper -> deinterleaver -> decoder -> out
      - decoder.extrinsic -> feedback -> out.prior
      - in.prior -> demapper.prior
      - decoder -> ber
      - in.message -> ber.reference
      - deinterleaver -> trajectory
      - decoder.extrinsic -> trajectory.prior
      - in.coded -> trajectory.reference
  outer_decoder: {type: Decoder}
  ber: {type: BERScope}
  chart:
    type: Subgraph
    blocks:
      priors: {type: GaussianLLRs}
      probed_demapper: {type: SoftDemapper}
      demapper: {type: EXITScope, curve: inner}
      inputs: {type: GaussianLLRs}
      probed_decoder: {type: Decoder}
      decoder: {type: EXITScope, curve: outer}
    connections:
      - in -> probed_demapper -> demapper
      - in.interleaved -> priors -> probed_demapper.prior
      - priors -> demapper.prior
      - in.interleaved -> demapper.reference
      - in.coded -> inputs -> probed_decoder.extrinsic -> decoder
      - inputs -> decoder.prior
      - in.coded -> decoder.reference
connections:
  - bits -> outer_encoder -> encoder -> interleaver -> modulator -> channel -> receiver
  - receiver -> outer_decoder -> ber
  - outer_encoder -> receiver.message
  - encoder -> receiver.coded
  - channel -> chart
  - interleaver -> chart.interleaved
  - encoder -> chart.coded
  - bits -> ber.reference
stop: {counter: ber, bits: 5e6}
