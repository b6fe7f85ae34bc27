format: 1
variables:
  eb_n0: 4 dB
  code: {type: Repeater, n: 5}
blocks:
  bits: {type: RandomBits}
  encoder: {type: Encoder, code: $code}
  modulator: {type: Modulator, constellation: {type: Antipodal}}
  channel: {type: AWGN, eb_n0: $eb_n0}
  there: {type: Rotator, path: half-turn.txt}
  back: {type: Rotator, path: half-turn.txt}
  demapper: {type: SoftDemapper}
  decoder: {type: Decoder}
  amplitudes: {type: AmplitudeScope}
  ber: {type: ErrorCounter}
connections:
  - bits -> encoder -> modulator -> channel -> there -> back -> demapper -> decoder -> ber
  - there -> amplitudes
  - bits -> ber.reference
stop: {bits: 1e6}
