format: 1
title: Phase offsets for a Gray (4,4)-APSK
description: >-
  The best eight points at -5 dBm and 7000 km. With the outer ring turned by -1.85 rad, a wrong
  ring costs one bit; set the offset to 0, and the BER rises by a quarter.
variables:
  launch: -5 dBm
  offset: -1.85 rad
blocks:
  bits: {type: RandomBits}
  modulator:
    type: Modulator
    constellation: {type: APSK, counts: [4, 4], radii: [0.425, 1], offsets: [0, $offset]}
  channel: {type: NLPNChannel, length: 7000 km, power: $launch}
  compensator: {type: NLPNCompensator}
  detector: {type: TwoStageDetector}
  compensated: {type: ScatterScope}
  ber: {type: BERScope}
connections:
  - bits -> modulator -> channel -> compensator -> detector -> ber
  - compensator -> compensated
  - bits -> ber.reference
stop: {bits: 1e8, errors: 2000}
