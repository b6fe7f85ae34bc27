format: 1
title: A simulated oscilloscope capture, for lab-receiver
description: >-
  Two-polarization 16-QAM with a random rotation, real lasers and a sample rate that is no multiple
  of the symbol rate. It writes one frame of samples, and the symbols that were sent.
variables:
  capture: capture.npy
  sent: sent.npy
  symbols: 8192
  es_n0: 16 dB
  offset: 300 MHz
  sample_rate: 50 GS/s
  delay: 1234 ps
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: 32 GBd, roll_off: 0.1, frame: $symbols}
  laser: {type: Laser, linewidth: 100 kHz, offset: $offset}
  rotation: {type: PolarizationRotator}
  noise: {type: AWGN, es_n0: $es_n0}
  front_end: {type: CoherentReceiver, linewidth: 100 kHz}
  adc: {type: ADC, sample_rate: $sample_rate, delay: $delay}
  samples: {type: WaveformSink, path: $capture, length: $symbols * $sample_rate // 32 GHz}
  symbols: {type: WaveformSink, path: $sent, length: $symbols}
connections:
  - bits -> modulator -> shaper -> laser -> rotation -> noise -> front_end -> adc -> samples
  - modulator -> symbols
stop: {bits: 8 * $symbols}
