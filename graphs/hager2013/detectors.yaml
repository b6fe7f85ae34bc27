format: 1
title: Two-stage and ML detection
description: >-
  16-QAM over 5500 km with distributed gain and no dispersion. Each counter's frame is one symbol,
  so its FER is the symbol error rate.
variables:
  launch: -2.8 dBm
  length: 5500 km
  points: {type: QAM, order: 16}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: $points}
  channel: {type: NLPNChannel, length: $length, power: $launch}
  compensator: {type: NLPNCompensator}
  two_stages: {type: TwoStageDetector}
  likeliest: {type: MLDetector}
  received: {type: ScatterScope}
  compensated: {type: ScatterScope}
  two_stage: {type: BERScope, frame: 4}
  ml: {type: BERScope, frame: 4}
connections:
  - bits -> modulator -> channel -> compensator -> two_stages -> two_stage
  - channel -> likeliest -> ml
  - channel -> received
  - compensator -> compensated
  - bits -> two_stage.reference
  - bits -> ml.reference
stop: {counter: ml, bits: 1e7, frame_errors: 5000}
sweep:
  over:
    launch: "-10:4:2"
