id: dawc_band_source
label: DAWC Band Source
category: '[DAWC]'
flags: [python]

parameters:
- id: folder
  label: Folder
  dtype: string
  default: ''

outputs:
- label: out
  domain: stream
  dtype: complex

templates:
  imports: from gnuradio import dawc
  make: dawc.band_source(${folder})

documentation: |-
  Plays a folder that Band Sink or dawc sense wrote.

  Output:
      The band stream.

  Parameters:
      Folder: the one that holds report.json.

file_format: 1
