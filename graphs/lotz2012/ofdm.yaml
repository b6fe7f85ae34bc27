format: 1
title: Five channels of optical OFDM over 960 km
description: >-
  The link of Lotz et al. 2012 by the split-step method, with iterative demapping of the middle
  channel. The power is that of one polarization of one channel.
variables:
  power: -7 dBm
  launch: $power + 3.0103 dB
  spans: 12
  frame: 32
  depth: 15  # the codewords in a frame, which are interleaved together
  linewidth: 100 kHz
  passes: 6
  outer: {type: ReedSolomon, n: 2720, k: 2550}
  inner:
    type: Convolutional
    generators: [147, 135]
    recursive: true
    k: 16583
    puncturing: [[1, 1, 1, 1], [1, 0, 0, 0]]
  points: {type: IPQ, order: 64, prior_information: 0.55}
blocks:
  bits: {type: RandomBits}
  outer_encoder: {type: Encoder, code: $outer}
  encoder: {type: Encoder, code: $inner}
  interleaver: {type: Interleaver, order: random, rows: $depth}
  modulator: {type: Modulator, constellation: $points, polarizations: 2}
  ofdm: &ofdm {type: OFDMModulator, bandwidth: 24.1 GHz, subcarriers: 864, frame: $frame, power: $launch}
  optics: {type: IQModulator, drive: 0.1}
  laser: {type: Laser, linewidth: $linewidth}
  lowest: &neighbour
    type: Subgraph
    blocks:
      bits: {type: RandomBits}
      modulator: {type: Modulator, constellation: $points, polarizations: 2}
      ofdm: *ofdm
    connections: [bits -> modulator -> ofdm -> out]
  lower: *neighbour
  higher: *neighbour
  highest: *neighbour
  comb: {type: Multiplexer, channels: 5, spacing: 25 GHz}
  link:
    type: Repeat
    times: $spans
    blocks:
      span: {type: FiberSpan, length: 80 km, loss: 0.2 dB/km, dispersion: 17, gamma: 1.33, accuracy: -35 dB}
      edfa: {type: EDFA, noise_figure: 4 dB}
  spectrum: {type: SpectrumScope}
  selector: {type: ChannelSelector, bandwidth: 50 GHz}
  filter: {type: OpticalFilter, bandwidth: 30 GHz}
  front_end: {type: CoherentReceiver, linewidth: $linewidth}
  adc: {type: ADC, bits: 6}
  demodulator: {type: OFDMDemodulator}
  snr: {type: SNRMeter}
  information: {type: InformationMeter}
  scatter: {type: ScatterScope}
  receiver:
    type: Loop
    times: $passes
    carry: [prior]
    blocks:
      demapper: {type: SoftDemapper}
      deinterleaver: {type: Deinterleaver}
      decoder: {type: Decoder}
      feedback: {type: Interleaver, order: random, rows: $depth}
      ber: {type: ErrorCounter}
    connections:
      - in -> demapper -> deinterleaver -> decoder -> out
      - decoder.extrinsic -> feedback -> out.prior
      - in.prior -> demapper.prior
      - decoder -> ber
      - in.message -> ber.reference
      - in.sent -> demapper.reference
  outer_decoder: {type: Decoder}
  ber: {type: BERScope}
connections:
  - bits -> outer_encoder -> encoder -> interleaver -> modulator -> ofdm -> optics -> laser
  - lowest -> comb.channel1
  - lower -> comb.channel2
  - laser -> comb.channel3
  - higher -> comb.channel4
  - highest -> comb.channel5
  - comb -> link -> selector -> filter -> front_end -> adc -> demodulator -> receiver
  - receiver -> outer_decoder -> ber
  - link -> spectrum
  - demodulator -> snr
  - demodulator -> information
  - demodulator -> scatter
  - modulator -> snr.reference
  - modulator -> information.reference
  - modulator -> receiver.sent
  - outer_encoder -> receiver.message
  - bits -> ber.reference
stop: {counter: ber, bits: 5e5}
