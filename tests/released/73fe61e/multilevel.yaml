format: 1
title: Multilevel-coded 16-QAM
description: >-
  Two codes of 64 states, a BCH code and an uncoded layer, decoded in stages. Like `trellis-coded`
  and `bit-interleaved`, it sends 3 bits a symbol in blocks of 2040 symbols.
variables:
  eb_n0: 8 dB
  code1: {type: Convolutional, generators: [133, 171, 165], k: 674}
  code2: {type: Convolutional, generators: [133, 171], k: 1524, puncturing: [[1, 1, 0], [1, 0, 1]]}
  code3: {type: BCH, n: 2040, k: 1875}
  code4: {type: Uncoded, n: 2040}
blocks:
  bits: {type: RandomBits}
  splitter: {type: LayerSplitter, codes: [$code1, $code2, $code3, $code4]}
  encoder1: {type: Encoder, code: $code1}
  encoder2: {type: Encoder, code: $code2}
  encoder3: {type: Encoder, code: $code3}
  encoder4: {type: Encoder, code: $code4}
  modulator:
    type: MultilevelModulator
    constellation: {type: Partitioned, constellation: {type: QAM, order: 16}}
  channel: {type: AWGN, eb_n0: $eb_n0}
  demapper: {type: SoftDemapper}
  layer1: {type: LayerDemapper}
  decoder1: {type: Decoder}
  layer2: {type: LayerDemapper}
  decoder2: {type: Decoder}
  layer3: {type: LayerDemapper}
  decoder3: {type: Decoder}
  layer4: {type: LayerDemapper}
  decoder4: {type: Decoder}
  joiner: {type: LayerJoiner, layers: 4}
  received: {type: ScatterScope}
  ber: {type: BERScope}
connections:
  - bits -> splitter
  - splitter.layer1 -> encoder1 -> modulator.layer1
  - splitter.layer2 -> encoder2 -> modulator.layer2
  - splitter.layer3 -> encoder3 -> modulator.layer3
  - splitter.layer4 -> encoder4 -> modulator.layer4
  - modulator -> channel -> demapper
  - demapper.likelihoods -> layer1 -> decoder1 -> joiner.layer1
  - layer1.subset -> layer2 -> decoder2 -> joiner.layer2
  - layer2.subset -> layer3 -> decoder3 -> joiner.layer3
  - layer3.subset -> layer4 -> decoder4 -> joiner.layer4
  # Without these three, each layer is decoded by itself.
  - decoder1.codeword -> layer2.decided
  - decoder2.codeword -> layer3.decided
  - decoder3.codeword -> layer4.decided
  - joiner -> ber
  - channel -> received
  - bits -> ber.reference
stop: {counter: ber, bits: 2e7, frame_errors: 100}
sweep:
  over:
    eb_n0: "5:10:0.5"
  skip_after_error_free: true
