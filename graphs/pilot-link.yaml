format: 1
title: Shaped 64-QAM with a pilot-aided receiver
description: >-
  Probabilistic amplitude shaping (PAS) looks Gaussian to a blind receiver. A preamble and pilots,
  4.6 % of the symbols, let the receiver lock whatever the order and the shaping.
variables:
  es_n0: 16 dB
  offset: 500 MHz
  linewidth: 100 kHz
  points: {type: QAM, order: 64, entropy: 5}
  code: {type: AR4JA, rate: 5/6, lift: 256}
blocks:
  bits: {type: RandomBits}
  matcher: {type: DistributionMatcher, constellation: $points, code: $code}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper}
  modulator: {type: Modulator, constellation: $points, polarizations: 2}
  framer: {type: PilotFramer}
  shaper: {type: PulseShaper, symbol_rate: 64 GBd, roll_off: 0.1}
  laser: {type: Laser, linewidth: $linewidth, offset: $offset}
  rotation: {type: PolarizationRotator}
  noise: {type: AWGN, es_n0: $es_n0}
  front_end: {type: CoherentReceiver, linewidth: $linewidth}
  receiver: {type: PilotReceiver}
  snr: {type: SNRMeter}
  demapper: {type: SoftDemapper}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder}
  dematcher: {type: DistributionDematcher}
  ber: {type: ErrorCounter}
  scatter: {type: ScatterScope}
connections:
  - bits -> matcher -> encoder -> mapper -> modulator -> framer -> shaper -> laser -> rotation
  - rotation -> noise -> front_end -> receiver -> demapper -> unmapper -> decoder -> dematcher -> ber
  - receiver -> snr
  - receiver -> scatter
  - modulator -> snr.reference
  - bits -> ber.reference
stop: {bits: 2e6}
