format: 1
title: 128 channels in the C and L bands over 800 km
description: >-
  Raman scattering moves power from the C band to the L band in every span, and two backward pumps
  give some back. One channel is simulated, and the others are calculated as a loading.
variables:
  launch: 0 dBm
  pump: 200 mW
  spans: 10
  simulated: 1
  qam: {type: QAM, order: 16}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: $qam, polarizations: 2}
  shaper: {type: PulseShaper, symbol_rate: 64 GBd, roll_off: 0.1, frame: 16384, power: $launch, wavelength: 1547.416 nm}
  comb: {type: WDMComb, channels: $simulated, spacing: 75 GHz}
  c_band:
    type: ChannelLoading
    symbol_rate: 64 GBd
    channels: 64
    spacing: 75 GHz
    center: 193.7 THz
    power: $launch
    constellation: $qam
  l_band:
    type: ChannelLoading
    symbol_rate: 64 GBd
    channels: 64
    spacing: 75 GHz
    center: 188.4 THz
    power: $launch
    constellation: $qam
  link:
    type: Repeat
    times: $spans
    blocks:
      span:
        type: FiberSpan
        length: 80 km
        fiber: SSMF
        backward_pumps: {1430 nm: $pump, 1455 nm: $pump}
      edfa: {type: EDFA, equalize: true, noise_spectrum: {1567 nm: 5 dB, 1570 nm: 6 dB}}
  channels: {type: BandScope}
  selector: {type: ChannelSelector}
  dispersion: {type: DispersionCompensator}
  matched: {type: MatchedFilter}
  phase: {type: ReferenceAligner}
  snr: {type: SNRMeter}
  scatter: {type: ScatterScope}
connections:
  - bits -> modulator -> shaper -> comb -> c_band -> l_band -> link -> selector
  - selector -> dispersion -> matched -> phase -> snr
  - link -> channels
  - phase -> scatter
  - modulator -> phase.reference
  - modulator -> snr.reference
stop: {bits: 2e5}
