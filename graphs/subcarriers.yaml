format: 1
title: Digital subcarriers against equalization-enhanced phase noise
description: >-
  The oscillator's phase noise passes the dispersion compensator, but not the fiber, and becomes
  noise (EEPN) in proportion to a subcarrier's symbol rate. Two receivers take the same field, one
  with an ideal oscillator. The fiber is linear and without loss, so that nothing else shows.
variables:
  subcarriers: 4
  gigabaud: 128
  length: 4000 km
  linewidth: 300 kHz
  es_n0: 20 dB
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 16}, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: $gigabaud GBd / $subcarriers, roll_off: 0.05, frame: 65536 / $subcarriers}
  comb: {type: WDMComb, channels: $subcarriers, spacing: 1.05 * $gigabaud GHz / $subcarriers}
  dac: {type: DAC, bits: 8, enob: 6, bandwidth: $gigabaud GHz / 2, pre_emphasis: 6 dB}
  fiber: {type: FiberSpan, length: $length, loss: 0, gamma: 0}
  real:
    type: Subgraph
    blocks:
      front_end: {type: CoherentReceiver, linewidth: $linewidth}
      selector: {type: ChannelSelector}
      dispersion: {type: DispersionCompensator}
      matched: {type: MatchedFilter}
      noise: {type: AWGN, es_n0: $es_n0}
      phase: {type: ReferenceAligner, window: 51}
    connections:
      - in -> front_end -> selector -> dispersion -> matched -> noise -> phase -> out
      - in.reference -> phase.reference
  ideal:
    type: Subgraph
    blocks:
      front_end: {type: CoherentReceiver}
      selector: {type: ChannelSelector}
      dispersion: {type: DispersionCompensator}
      matched: {type: MatchedFilter}
      noise: {type: AWGN, es_n0: $es_n0}
      phase: {type: ReferenceAligner, window: 51}
    connections:
      - in -> front_end -> selector -> dispersion -> matched -> noise -> phase -> out
      - in.reference -> phase.reference
  with_eepn: {type: SNRMeter}
  without: {type: SNRMeter}
  scatter: {type: ScatterScope}
  spectrum: {type: SpectrumScope}
connections:
  - bits -> modulator -> shaper -> comb -> dac -> fiber -> real -> with_eepn
  - fiber -> ideal -> without
  - dac -> spectrum
  - real -> scatter
  - modulator -> real.reference
  - modulator -> ideal.reference
  - modulator -> with_eepn.reference
  - modulator -> without.reference
stop: {bits: 3e7}
sweep:
  over:
    subcarriers: [1, 2, 4, 8]
