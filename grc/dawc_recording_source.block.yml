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
- id: start
  label: Start (s)
  dtype: real
  default: '0'
  hide: ${ 'none' if start else 'part' }
- id: duration
  label: Duration (s)
  dtype: raw
  default: None
  hide: ${ 'part' if duration is None else 'none' }
- id: swap_iq
  label: Swap I and Q
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if swap_iq else 'part' }
- id: ppm
  label: Clock Error (ppm)
  dtype: real
  default: '0'
  hide: ${ 'none' if ppm else 'part' }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ sample_rate is None or sample_rate > 0 }
- ${ channel is None or (isinstance(channel, int) and channel >= 0) }
- ${ start >= 0 }
- ${ duration is None or duration > 0 }
- ${ abs(ppm) <= 1000 }

templates:
  imports: from gnuradio import dawc
  make: dawc.recording_source(${path}, ${sample_rate}, ${center_frequency}, ${sample_format} or None, ${channel}, ${repeat}, start=${start}, duration=${duration}, swap_iq=${swap_iq}, ppm=${ppm})

documentation: |-
  Plays a SigMF, WAV, SDRangel, File Meta Sink or raw recording as fast as the flowgraph takes it. The format, rate and centre come from the file's header or name. Add a Throttle to play it in real time.

  Output:
  Complex samples, with integer full scale at 1 and zero in place of NaN or infinity. A real-valued recording comes out as its positive frequencies, at half its rate. The first sample is tagged rx_rate, and the first of each capture rx_freq and rx_time, where they are known. rx_gap gives the seconds of samples that the recorder lost.

  Parameters:
  File: the recording, a named pipe, or - for standard input.
  Sample Rate: samples a second as recorded, or None to take it from the file.
  Center Frequency: Hz, or None to take it from the file. Later captures move with the first.
  Format: needed only if the file does not say. Any SigMF datatype can be typed in.
  Channel: which channel to read, from 0. With None, two real channels are I and Q.
  Repeat: start again at the end.
  Start, Duration: the stretch to play. None plays to the end of the file.
  Swap I and Q: undoes a spectrum that is mirrored about its centre.
  Clock Error: how fast the recording radio's crystal was. It corrects the centre and the rate.

file_format: 1
