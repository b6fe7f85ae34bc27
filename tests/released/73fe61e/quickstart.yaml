format: 1
title: 16-QAM through nonlinear phase noise
description: >-
  A coded link of 4000 km without dispersion. The Kerr effect twists the constellation, and the
  compensator turns it back. With `--set compensation=constant` the decoder fails.
variables:
  spans: 50
  launch: 0 dBm
  compensation: map
  code: {type: AR4JA, rate: 2/3, lift: 1024}
  qam: {type: QAM, order: 16}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, order: random}
  modulator: {type: Modulator, constellation: $qam}
  # Without dispersion symbols do not mix, so one sample each is enough.
  shaper: {type: PulseShaper, symbol_rate: 32 GBd, samples_per_symbol: 1, power: $launch}
  link:
    type: Repeat
    times: $spans
    blocks:
      span: {type: FiberSpan, length: 80 km, loss: 0.2 dB/km, dispersion: 0, gamma: 1.3}
      edfa: {type: EDFA, noise_figure: 5 dB}
  receiver: {type: MatchedFilter}
  compensator: {type: NLPNCompensator, method: $compensation}
  demapper: {type: SoftDemapper}
  unmapper: {type: BitDemapper}
  decoder: {type: Decoder}
  received: {type: ScatterScope}
  compensated: {type: ScatterScope}
  raw_ber: {type: BERScope}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> mapper -> modulator -> shaper -> link -> receiver -> compensator
  - compensator -> demapper -> unmapper -> decoder -> ber
  - receiver -> received
  - compensator -> compensated
  - unmapper -> raw_ber
  - encoder -> raw_ber.reference
  - bits -> ber.reference
stop: {counter: ber, bits: 1e7, frame_errors: 100}
