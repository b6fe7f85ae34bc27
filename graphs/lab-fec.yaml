format: 1
title: The post-FEC BER of any code, from a recording
description: >-
  Set llrs to the file that lab-receiver writes with --set llrs.bypass=false, or that any LLRSink
  does. The sweep finds the highest code rate that the recorded link supports. The example file is
  lab-capture's link at 12 dB.
variables:
  llrs: lab-llrs.npz
  n: 2000
  rate: 0.84
  code: {type: LDPC5G, k: $rate * $n // 1, n: $n}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, order: random}
  channel: {type: RecordedChannel, path: $llrs}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> mapper -> channel -> unmapper -> decoder -> ber
  - bits -> ber.reference
stop: {bits: 4e6, frame_errors: 100}
sweep:
  over:
    rate: "0.8:0.9:0.01"
