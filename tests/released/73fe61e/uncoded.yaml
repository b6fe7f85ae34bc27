format: 1
title: Uncoded QAM on the Gaussian channel
description: Gray labels and hard decisions, for which the BER has a closed form.
variables:
  eb_n0: 10 dB
  qam: {type: QAM, order: 16}
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: $qam}
  channel: {type: AWGN, eb_n0: $eb_n0}
  slicer: {type: Slicer}
  ber: {type: ErrorCounter}
connections:
  - bits -> modulator -> channel -> slicer -> ber
  - bits -> ber.reference
stop: {bits: 1e8, errors: 1000}
sweep:
  over:
    eb_n0: "0:20:1"
    qam.order: [4, 16, 64]
  skip_after_error_free: true
