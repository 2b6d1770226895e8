id: dawc_synthesizer
label: DAWC Synthesizer
category: '[DAWC]'
flags: [python]

parameters:
- id: interpolation
  label: Interpolation
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: part

inputs:
- label: bands
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

templates:
  imports: from gnuradio import dawc
  make: dawc.synthesizer(${interpolation})

documentation: |-
  Puts the bands back together as one wideband waveform, zero where there was no band.

  Input:
      A band stream.

  Output:
      Complex samples with the timing, gain and phase of the receiver's input.

  Parameters:
      Interpolation: 1 for the input's rate, or 2 for twice that.

file_format: 1
