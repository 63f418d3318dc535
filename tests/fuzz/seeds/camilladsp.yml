devices: {samplerate: 44100, capture: {channels: 2}}
filters:
  a: &a {type: Biquad, parameters: {type: Peaking, freq: 100, gain: 3, bandwidth: 1}}
  b: {type: BiquadCombo, parameters: {type: LinkwitzRileyLowpass, freq: 80, order: 6}}
  c: {type: Conv, parameters: {type: Raw, filename: taps.txt, format: S16LE, skip_bytes_lines: 1}}
  d: {type: Conv, parameters: {type: Wav, filename: ir.wav, channel: 1}}
  e: {type: DiffEq, parameters: {a: [1, 0.5, 0.1, 0.1], b: [1]}}
  f: {type: Delay, parameters: {delay: 2.5, unit: mm, subsample: true}}
  g: {<<: *a, description: x}
  h: {type: BiquadCombo, parameters: {type: GraphicEqualizer, gains: [1, 2]}}
mixers:
  m:
    channels: {in: 2, out: 1}
    mapping: [{dest: 0, sources: [{channel: 1, gain: -6, inverted: true}]}]
pipeline:
  - {type: Filter, channels: [0], names: [a, b, c, d, e, f, g, h]}
  - {type: Mixer, name: m}
