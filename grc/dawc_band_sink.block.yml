id: dawc_band_sink
label: DAWC Band Sink
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: dawc.design_plan(samp_rate)
- id: folder
  label: Folder
  dtype: string
  default: ''
- id: overwrite
  label: Overwrite
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']

inputs:
- label: bands
  domain: stream
  dtype: complex

templates:
  imports: from gnuradio import dawc
  make: dawc.band_sink(${plan}, ${folder}, ${overwrite})

documentation: |-
  Saves each band as a SigMF recording, with a report that dawc rebuild reads.

  Input:
      A band stream.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.
      Folder: a new or empty one. Left blank, each run makes a folder named for the time.
      Overwrite: replace the bands and report of an earlier run.

file_format: 1
