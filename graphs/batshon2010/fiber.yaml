format: 1
title: IPQ with back-propagation and turbo equalization
description: >-
  The link of Batshon et al. 2010, with an amplifier every 100 km and at the end. The paper gives
  no pulse and no number of steps; those are our choice.
variables:
  distance: 600 km
  spans: $distance // 100 km
  launch: 0 dBm
  steps: 4
  passes: 4
  points: {type: IPQ, order: 64}
  code: {type: QuasiCyclic, rows: 4, columns: 21, size: 407, girth: 8}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  mapper: {type: BitMapper, order: random}
  modulator: {type: Modulator, constellation: $points, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: 50 GBd, power: $launch}
  link:
    type: Repeat
    times: $spans
    blocks:
      span: {type: FiberSpan, length: 100 km, loss: 0.22, dispersion: 16, slope: 0.08, gamma: 1.317, accuracy: -45}
      edfa: {type: EDFA, noise_figure: 5 dB}
  last_span: {type: FiberSpan, length: $distance - 100 km * $spans, loss: 0.22, dispersion: 16, slope: 0.08, gamma: 1.317}
  last_edfa: {type: EDFA, noise_figure: 5 dB}
  backwards: {type: BackPropagator, steps: $steps}
  matched: {type: MatchedFilter}
  phase: {type: ReferenceAligner}
  snr: {type: SNRMeter}
  trainer: {type: ChannelTrainer, before: 1, after: 1, training: 8192}
  receiver:
    type: Loop
    times: $passes
    carry: [prior]
    blocks:
      equalizer: {type: MAPEqualizer, states: 36}
      unmapper: {type: BitDemapper}
      decoder: {type: Decoder, algorithm: corrected-min-sum, iterations: 25}
      remapper: {type: BitMapper, order: random}
    connections:
      - in -> equalizer -> unmapper -> decoder -> out
      - decoder.extrinsic -> remapper -> out.prior
      - in.prior -> equalizer.prior
      - in.statistics -> equalizer.statistics
      - decoder.valid -> out.stop
  ber: {type: BERScope}
  scatter: {type: ScatterScope}
connections:
  - bits -> encoder -> mapper -> modulator -> shaper -> link -> last_span -> last_edfa -> backwards
  - backwards -> matched -> phase -> receiver -> ber
  - phase -> trainer -> receiver.statistics
  - phase -> snr
  - phase -> scatter
  - modulator -> phase.reference
  - modulator -> trainer.reference
  - modulator -> snr.reference
  - bits -> ber.reference
stop: {bits: 2e6, frame_errors: 100}
