id: dawc_reconstructor
label: DAWC Reconstructor
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: dawc.design_plan(samp_rate)
- id: center_frequency
  label: Center Frequency (Hz)
  dtype: real
  default: '0'
- id: narrow
  label: Narrow Channels
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: keep_probe
  label: Send First Probe
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- label: wide
  domain: stream
  dtype: complex
- label: frames
  domain: stream
  dtype: byte

outputs:
- label: out
  domain: stream
  dtype: complex
- id: bands
  domain: message
  optional: true
- id: map
  domain: message
  optional: true

templates:
  imports: from gnuradio import dawc
  make: dawc.reconstructor(${plan}, ${center_frequency}, ${narrow}, ${keep_probe})
  callbacks:
  - set_center_frequency(${center_frequency})

documentation: |-
  Tunes one channel to each band. It holds the input until the detector has decided, so a burst keeps its first samples.

  Input:
      wide: the same samples that the front end gets.
      frames: from DAWC Support Detector.

  Output:
      out: the band stream, for Band Sink, Band to PDU, Channel Tap or Synthesizer.
      bands (message): each band's opening and closing, for Band View.
      map (message): the open bands as a vector of [centre offset, bandwidth], as gr-inspector sends.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.
      Center Frequency: of the input. An rx_freq tag replaces it, and a change ends the open bands.
      Narrow Channels: drop each channel to the edges that it measures. No keeps the detector's bounds, as in the paper.
      Send First Probe: also send the wider samples that a channel measured its edges from. Use Yes before a Cutter.

file_format: 1
