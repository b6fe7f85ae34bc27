format: 1
title: LDPC on the Gaussian channel
description: >-
  An AR4JA code of rate 1/2 on BPSK, in its waterfall. Try your own matrix with
  `--set "code={type: LDPC, path: my.alist}"`.
variables:
  eb_n0: 1.5 dB
  code: {type: AR4JA, rate: 1/2, lift: 512}
  constellation: {type: PSK, order: 2}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  modulator: {type: Modulator, constellation: $constellation}
  channel: {type: AWGN, eb_n0: $eb_n0}
  demapper: {type: SoftDemapper}
  decoder: {type: Decoder, algorithm: sum-product, iterations: 50}
  scatter: {type: ScatterScope}
  information: {type: InformationMeter}
  raw_ber: {type: BERScope}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> modulator -> channel -> demapper -> decoder -> ber
  - channel -> scatter
  - channel -> information
  - modulator -> information.reference
  - demapper -> raw_ber
  - encoder -> raw_ber.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 1e8, frame_errors: 100}
sweep:
  over: {eb_n0: "0.5:2.25:0.25"}
  skip_after_error_free: true
