format: 1
title: Information rates on the Gaussian channel
variables:
  es_n0: 0 dB
  constellation: {type: PSK, order: 2}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: $constellation}
  channel: {type: AWGN, es_n0: $es_n0}
  information: {type: InformationMeter}
connections:
  - bits -> modulator -> channel -> information
  - modulator -> information.reference
stop: {bits: 1e6}
sweep:
  over: {es_n0: "-10:10:1"}
