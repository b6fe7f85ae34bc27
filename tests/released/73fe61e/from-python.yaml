format: 1
title: Ἀπό Python
variables:
  ar4ja: {type: AR4JA, lift: 64, rate: 1/2}
  qam: {type: QAM, order: 64}
blocks:
  random_bits: {type: RandomBits}
  encoder: {type: Encoder, code: $ar4ja}
  bit_mapper: {type: BitMapper, constellation: $qam, polarizations: 2, path: mapper.txt}
  modulator: {type: Modulator, constellation: $qam, polarizations: 2}
  pulse_shaper: {type: PulseShaper, symbol_rate: 32 GBd, frame: 1024}
  repeat:
    type: Repeat
    blocks:
      fiber_span: {type: FiberSpan, length: 80 km, gamma: 0.0}
      edfa: {type: EDFA, noise_figure: 22.0}
    times: 3
  dispersion_compensator: {type: DispersionCompensator}
  matched_filter: {type: MatchedFilter}
  soft_demapper: {type: SoftDemapper}
  bit_demapper: {type: BitDemapper}
  decoder: {type: Decoder, code: $ar4ja}
  ber: {type: ErrorCounter}
connections:
  - random_bits -> encoder -> bit_mapper -> modulator
  - modulator -> pulse_shaper
  - pulse_shaper -> repeat -> dispersion_compensator
  - dispersion_compensator -> matched_filter -> soft_demapper -> bit_demapper
  - bit_demapper -> decoder -> ber
  - random_bits -> ber.reference
stop:
  bits: 200000.0
