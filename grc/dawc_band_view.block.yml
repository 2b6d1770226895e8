id: dawc_band_view
label: DAWC Band View
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: dawc.design_plan(samp_rate)
- id: span
  label: Time Span (s)
  dtype: real
  default: '5'
- id: title
  label: Title
  dtype: string
  default: ''
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  default: ''
  hide: part

inputs:
- id: rows
  domain: message
  optional: true
- id: bands
  domain: message
  optional: true

outputs:
- id: freq
  domain: message
  optional: true

asserts:
- ${ span > 0 }

templates:
  imports: from gnuradio import dawc
  make: |-
    dawc.band_view(${plan}, ${span}, ${title})
    ${gui_hint() % ('self.' + id + '.widget')}
  callbacks:
  - set_span(${span})

documentation: |-
  A live picture of what the detector sees: each row's power over the noise as a waterfall, with the open bands outlined. Point at a band for its frequency, width and SNR.

  Input:
      rows, bands (messages): from DAWC Receiver, or from the support detector and the reconstructor.

  Output:
      freq (message): on a click, the pair (freq . Hz) with the centre of that band, for a Channel Tap.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.
      Time Span: how much of the past is shown.
      Title: shown above the picture.

file_format: 1
