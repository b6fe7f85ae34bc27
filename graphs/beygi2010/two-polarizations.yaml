format: 1
title: 8-PSK on two polarizations
description: >-
  Both polarizations turn by their joint power, and the compensator reads both amplitudes. The
  counter's frame is one symbol, so its FER is the symbol error rate.
variables:
  launch: -7 dBm
  length: 4000 km
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: PSK, order: 8}, polarizations: 2}
  channel: {type: NLPNChannel, length: $length, power: $launch, manakov_factor: 1}
  compensator: {type: NLPNCompensator}
  detector: {type: TwoStageDetector}
  received: {type: ScatterScope}
  compensated: {type: ScatterScope}
  errors: {type: BERScope, frame: 3}
connections:
  - bits -> modulator -> channel -> compensator -> detector -> errors
  - channel -> received
  - compensator -> compensated
  - bits -> errors.reference
stop: {bits: 3e7, frame_errors: 1000}
