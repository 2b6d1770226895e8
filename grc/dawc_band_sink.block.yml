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
- id: compact
  label: Compact
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: max_size
  label: Max Size (bytes)
  dtype: real
  default: '0'
  hide: ${ 'none' if max_size else 'part' }
- id: drop_oldest
  label: When Full
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [End the flowgraph, Drop the oldest bands]
  hide: ${ 'none' if max_size else 'all' }
- id: describe
  label: Describe
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: append
  label: Append
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'none' if append else 'part' }
- id: split
  label: Split (s)
  dtype: real
  default: '0'
  hide: ${ 'none' if split else 'part' }
- id: scan
  label: Scanned Ranges
  dtype: string
  default: ''
  hide: ${ 'none' if scan else 'part' }

asserts:
- ${ split >= 0 }
- ${ not (append and overwrite) }
- ${ max_size == 0 or max_size >= 4e6 }

inputs:
- label: bands
  domain: stream
  dtype: complex

templates:
  imports: from gnuradio import dawc
  make: dawc.band_sink(${plan}, ${folder}, ${overwrite}, ${compact}, ${max_size} or None, ${max_size} > 0 and ${drop_oldest}, ${describe}, append=${append}, split=${split} or None, scan=${scan})

documentation: |-
  Saves each band as a SigMF recording, with a report that dawc rebuild reads.

  Input:
      A band stream.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.
      Folder: a new or empty one. Left blank, each run makes a folder named for the time.
      Overwrite: replace the bands and report of an earlier run, once there is something new.
      Compact: store each band in 8 or 16 bits, not as floats.
      Max Size: the most that the folder may take, from 4e6; 0 for no limit.
      When Full: what to do at that size.
      Describe: give each band's own frequency, modulation, symbol rate and emitter.
      Append: add to the folder's earlier runs, if it has any.
      Split: store a band that lasts longer as several, end to end; 0 for no limit.
      Scanned Ranges: after a DAWC Scanner, its Ranges. A signal that two steps hear is then stored from the nearer, or from both if it lies on their border.

file_format: 1
