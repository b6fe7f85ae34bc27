format: 1
title: A blind coherent receiver for a recording
description: >-
  Set capture to an oscilloscope's file, and sent to one period of the symbols that were sent. The
  dispersion is the whole link's, in ps/nm. The example files come from the graph lab-capture.
variables:
  capture: lab-capture.npy
  sample_rate: 50 GS/s
  symbol_rate: 32 GBd
  roll_off: 0.1
  order: 16
  dispersion: 0
  sent: lab-sent.npy
blocks:
  recording:
    type: WaveformSource
    path: $capture
    sample_rate: $sample_rate
    symbol_rate: $symbol_rate
    roll_off: $roll_off
    constellation: {type: QAM, order: $order}
  spectrum: {type: SpectrumScope}
  squelch: {type: Squelch}
  corrector: {type: IQCorrector}
  resampler: {type: Resampler, samples_per_symbol: 2}
  compensator: {type: DispersionCompensator, dispersion: $dispersion, either_sign: true}
  coarse: {type: FrequencyRecovery}
  matched: {type: MatchedFilter, decimate: false}
  timing: {type: TimingRecovery}
  equalizer: {type: AdaptiveEqualizer}
  frequency: {type: FrequencyRecovery}
  phase: {type: PhaseRecovery}
  refiner: {type: AdaptiveEqualizer, algorithm: decision-directed, step: 0.02, widely_linear: true}
  lock: {type: Synchronizer, path: $sent}
  snr: {type: SNRMeter}
  information: {type: InformationMeter}
  decided: {type: Slicer}
  expected: {type: Slicer}
  ber: {type: ErrorCounter}
  scatter: {type: ScatterScope}
  # With --set llrs.bypass=false, this saves what the graph lab-fec tries codes on.
  llrs:
    type: Subgraph
    bypass: true
    blocks:
      demapper: {type: SoftDemapper}
      file: {type: LLRSink, path: llrs.npz}
    connections:
      - in -> demapper -> file
      - in.sent -> demapper.reference
      - in.bits -> file.reference
connections:
  - recording -> squelch -> corrector -> resampler -> compensator -> coarse -> matched -> timing
  - timing -> equalizer -> frequency -> phase -> refiner -> lock -> snr
  - recording -> spectrum
  - lock -> information
  - lock -> decided -> ber
  - lock -> scatter
  - lock -> llrs
  - lock.sent -> llrs.sent
  - expected -> llrs.bits
  - lock.sent -> snr.reference
  - lock.sent -> information.reference
  - lock.sent -> expected -> ber.reference
