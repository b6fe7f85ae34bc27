format: 1
title: The concatenated BCH code, decoded in turns
description: >-
  BCH(2040, 1930) inside BCH(3860, 3824), with 6.69 % overhead, on a binary symmetric channel. A
  frame of more outer words interleaves more deeply, and has a lower error floor.
variables:
  input_ber: 3.15e-3
  iterations: 3
  outer_words: 8
blocks:
  bits: {type: RandomBits}
  encoder:
    type: Encoder
    code:
      type: Concatenated
      outer: {type: BCH, n: 3860, k: 3824}
      inner: {type: BCH, n: 2040, k: 1930}
      outer_words: $outer_words
  channel: {type: BSC, probability: $input_ber}
  decoder: {type: Decoder, iterations: $iterations}
  ber: {type: BERScope}
connections:
  - bits -> encoder -> channel -> decoder -> ber
  - bits -> ber.reference
stop: {bits: 1e9, frame_errors: 100}
sweep:
  over:
    input_ber: "4e-3:2.4e-3:-2e-4"
    iterations: [1, 3]
  skip_after_error_free: true
