id: dawc_recording_source
label: DAWC Recording Source
category: '[DAWC]'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
- id: sample_rate
  label: Sample Rate
  dtype: raw
  default: None
  hide: ${ 'part' if sample_rate is None else 'none' }
- id: center_frequency
  label: Center Frequency
  dtype: raw
  default: None
  hide: ${ 'part' if center_frequency is None else 'none' }
- id: sample_format
  label: Format
  dtype: string
  default: ''
  options: ['', cu8, cs8, cs16, cf32, ri16_le, rf32_le, wav]
  option_labels: [From the file, cu8, cs8, cs16, cf32, Real int16, Real float32, WAV]
  hide: ${ 'none' if sample_format else 'part' }
- id: channel
  label: Channel
  dtype: raw
  default: None
  hide: ${ 'part' if channel is None else 'none' }
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ sample_rate is None or sample_rate > 0 }
- ${ channel is None or (isinstance(channel, int) and channel >= 0) }

templates:
  imports: from gnuradio import dawc
  make: dawc.recording_source(${path}, ${sample_rate}, ${center_frequency}, ${sample_format} or None, ${channel}, ${repeat})

documentation: |-
  Plays a SigMF, WAV or raw recording as fast as the flowgraph takes it. The format, rate and centre come from the file's header or name. Add a Throttle to play it in real time.

  Output:
  Complex samples, with integer full scale at 1 and zero in place of NaN or infinity. A real-valued recording comes out as its positive frequencies, at half its rate. The first sample is tagged rx_rate, and the first of each capture rx_freq and rx_time, where they are known.

  Parameters:
  File: the recording, a named pipe, or - for standard input.
  Sample Rate: samples a second as recorded, or None to take it from the file.
  Center Frequency: Hz, or None to take it from the file. Later captures move with the first.
  Format: needed only if the file does not say. Any SigMF datatype can be typed in.
  Channel: which channel to read, from 0. With None, two real channels are I and Q.
  Repeat: start again at the end of the file.

file_format: 1
