format: 1
title: The compensator on a dispersion map
description: >-
  NRZ QPSK over 40 spans of fiber, each followed by compensating fiber and an amplifier. Raise the
  dispersion towards the 17 ps/nm/km of standard fiber, and the compensator's gain in SNR goes.
variables:
  dispersion: 0.02 ps/nm/km
  launch: 3 dBm
  symbol_rate: 42.7 GBd
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 4}}
  shaper:
    type: PulseShaper
    pulse: nrz
    symbol_rate: $symbol_rate
    samples_per_symbol: 4
    power: $launch
    frame: 2048
  link:
    type: Repeat
    times: 40
    blocks:
      standard: {type: FiberSpan, length: 50 km, loss: 0.2, dispersion: $dispersion, gamma: 1.2}
      compensating: {type: FiberSpan, length: 10 km, loss: 0.5, dispersion: -5 * $dispersion, gamma: 5}
      edfa: {type: EDFA, n_sp: 1.41}
  # The link has no filter, so the sampled band stands for one. Rectangular pulses and the noise
  # fill any band: the results hold for 4 samples a symbol, and are lower with more.
  receiver: {type: MatchedFilter, silence: aliasing}
  # This graph is there to show what the compensator loses where its model does not hold.
  compensator: {type: NLPNCompensator, silence: model}
  # Each aligner removes the mean phase, which dispersion changes too.
  aligner: {type: ReferenceAligner}
  plain_aligner: {type: ReferenceAligner}
  compensated: {type: SNRMeter}
  plain: {type: SNRMeter}
  scatter: {type: ScatterScope}
  plain_scatter: {type: ScatterScope}
connections:
  - bits -> modulator -> shaper -> link -> receiver -> compensator -> aligner -> compensated
  - receiver -> plain_aligner -> plain
  - aligner -> scatter
  - plain_aligner -> plain_scatter
  - modulator -> aligner.reference
  - modulator -> plain_aligner.reference
  - modulator -> compensated.reference
  - modulator -> plain.reference
stop: {bits: 1e5}
