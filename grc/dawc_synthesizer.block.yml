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
- id: subtract
  label: Subtract
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if subtract else 'part' }

inputs:
- label: bands
  domain: stream
  dtype: complex
- label: wideband
  domain: stream
  dtype: complex
  hide: ${ not subtract }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ not subtract or interpolation == 1 }

templates:
  imports: from gnuradio import dawc
  make: dawc.synthesizer(${interpolation}, ${subtract})

documentation: |-
  Puts the bands back together as one wideband waveform, zero where there was no band.

  Input:
      A band stream. With Subtract, also the stream that the receiver takes.

  Output:
      Complex samples with the timing, gain and phase of the receiver's input.

  Parameters:
      Interpolation: 1 for the input's rate, or 2 for twice that.
      Subtract: give the wideband input less the bands. A stock Subtract block would stall, as the bands come about a second late.

file_format: 1
