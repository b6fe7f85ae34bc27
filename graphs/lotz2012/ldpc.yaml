format: 1
title: 64-QAM with an irregular LDPC code, and its EXIT chart
description: The code of Table 2 in Lotz et al. 2012, inside a Reed-Solomon code, on the Gaussian channel.
variables:
  es_n0: 16.9 dB
  passes: 2
  outer: {type: ReedSolomon, n: 2720, k: 2550}
  inner:
    type: IrregularLDPC
    n: 20736
    check_degrees: {30: 1}
    variable_degrees:
      2: 0.124799
      3: 0.276860
      7: 0.076933
      8: 0.042432
      9: 0.007960
      19: 0.011330
      20: 0.134332
      23: 0.038905
      25: 0.008666
      28: 0.033088
      37: 0.001093
      69: 0.051768
      74: 0.122933
      77: 0.028724
      80: 0.040174
  points: {type: QAM, order: 64}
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
      decoder: {type: Decoder, schedule: flooding, iterations: 30}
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
      probed_decoder: {type: Decoder, schedule: flooding, iterations: 30}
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
