format: 1
title: Four rings and the MAP compensator
description: >-
  The thesis's 16 points, with distributed gain and no dispersion. The counter's frame is one
  symbol, so its FER is the symbol error rate.
variables:
  launch: 0 dBm
  length: 5000 km
  compensation: map
  rings: {type: APSK, counts: [4, 4, 4, 4], radii: [0.28, 0.66, 1.06, 1.53]}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: $rings}
  channel: {type: NLPNChannel, length: $length, power: $launch}
  compensator: {type: NLPNCompensator, method: $compensation}
  detector: {type: TwoStageDetector}
  received: {type: ScatterScope}
  compensated: {type: ScatterScope}
  errors: {type: BERScope, frame: 4}
connections:
  - bits -> modulator -> channel -> compensator -> detector -> errors
  - channel -> received
  - compensator -> compensated
  - bits -> errors.reference
stop: {bits: 2e7, frame_errors: 1000}
sweep:
  over:
    launch: "-8:6:2"
    length: [4500, 5500]
