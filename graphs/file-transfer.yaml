format: 1
title: A file over 800 km of fiber
description: >-
  Sends a file on two-polarization 16-QAM, and writes what arrives. It sends this graph file unless
  told otherwise, as with `--set input=photo.jpg --set output=copy.jpg`.
variables:
  input: file-transfer.yaml
  output: received.bin
  spans: 10
  launch: -4 dBm
  code: {type: AR4JA, rate: 4/5, lift: 1024}
  qam: {type: QAM, order: 16}
blocks:
  source: {type: FileSource, path: $input}
  # Text and runs of zeros would favour a few points, and so change the launch power.
  scrambler: {type: Scrambler}
  encoder: {type: Encoder, code: $code}
  modulator: {type: Modulator, constellation: $qam, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: 32 GBd, roll_off: 0.1, power: $launch}
  link:
    type: Repeat
    times: $spans
    blocks:
      span: {type: FiberSpan, length: 80 km, loss: 0.2 dB/km, dispersion: 17, gamma: 1.3}
      edfa: {type: EDFA, noise_figure: 5 dB}
  dispersion: {type: DispersionCompensator}
  matched: {type: MatchedFilter}
  phase: {type: ReferenceAligner}
  demapper: {type: SoftDemapper}
  decoder: {type: Decoder}
  descrambler: {type: Scrambler}
  sink: {type: FileSink, path: $output}
  scatter: {type: ScatterScope}
  raw_ber: {type: BERScope}
  ber: {type: ErrorCounter}
connections:
  - source -> scrambler -> encoder -> modulator -> shaper -> link -> dispersion -> matched -> phase
  - phase -> demapper -> decoder -> descrambler -> sink
  - modulator -> phase.reference
  - phase -> scatter
  - demapper -> raw_ber
  - encoder -> raw_ber.reference
  - descrambler -> ber
  - source -> ber.reference
