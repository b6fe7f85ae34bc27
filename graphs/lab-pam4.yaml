format: 1
title: A direct-detection PAM receiver for a recording
description: >-
  Set capture to an oscilloscope's file, and sent to one period of the levels or symbols that were
  sent. A blind equalizer opens the eye, and a second is trained on the pattern, with feedback and
  Volterra terms. Order 2 is NRZ. The example files come from the graph lab-pam4-capture.
variables:
  capture: lab-pam4-capture.npy
  sample_rate: 80 GS/s
  symbol_rate: 53.125 GBd
  order: 4
  sent: lab-pam4-sent.npy
blocks:
  recording:
    type: WaveformSource
    kind: electrical
    path: $capture
    sample_rate: $sample_rate
    symbol_rate: $symbol_rate
    constellation: {type: PAM, order: $order}
  squelch: {type: Squelch}
  resampler: {type: Resampler, samples_per_symbol: 2}
  timing: {type: TimingRecovery}
  eye: {type: EyeScope}
  equalizer: {type: PAMEqualizer, training: 4096}
  lock: {type: Synchronizer, path: $sent}
  blind_snr: {type: SNRMeter}
  refiner: {type: PAMEqualizer, taps: 11, feedback: 2, quadratic: 5, training: 4096}
  snr: {type: SNRMeter}
  decided: {type: Slicer}
  expected: {type: Slicer}
  ber: {type: ErrorCounter}
connections:
  - recording -> squelch -> resampler -> timing -> equalizer -> lock -> refiner -> snr
  - timing -> eye
  - lock -> blind_snr
  - refiner -> decided -> ber
  - lock.sent -> refiner.reference
  - lock.sent -> blind_snr.reference
  - lock.sent -> snr.reference
  - lock.sent -> expected -> ber.reference
