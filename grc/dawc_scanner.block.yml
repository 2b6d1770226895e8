id: dawc_scanner
label: DAWC Scanner
category: '[DAWC]'
flags: [python, throttle]

parameters:
- id: device_args
  label: Device
  dtype: string
  default: rtl=0
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: ranges
  label: Ranges
  dtype: string
  default: '144M:148M, 433.92M'
- id: gain
  label: Gain (dB)
  dtype: raw
  default: None
- id: dwell
  label: Dwell (s)
  dtype: real
  default: '0.12'
  hide: part
- id: max_stay
  label: Longest Stay (s)
  dtype: real
  default: '10'
  hide: part
- id: settle
  label: Settle (s)
  dtype: raw
  default: None
  hide: part
- id: ignore
  label: Ignore
  dtype: string
  default: ''
  hide: ${ 'none' if ignore else 'part' }
- id: ppm
  label: Clock Error (ppm)
  dtype: real
  default: '0'
  hide: ${ 'none' if ppm else 'part' }
- id: reconnect
  label: Reconnect
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ sample_rate > 0 }
- ${ dwell > 0 }
- ${ max_stay >= 0 }
- ${ abs(ppm) <= 1000 }

templates:
  imports: from gnuradio import dawc
  make: dawc.scanner(${device_args}, ${sample_rate}, ${ranges}, ${gain}, dwell=${dwell}, max_stay=${max_stay}, settle=${settle}, ignore=${ignore}, ppm=${ppm}, reconnect=${reconnect})

documentation: |-
  Tunes a radio to several places in turn, and stays on new activity. Connect it to a DAWC Receiver.

  Output:
  Complex samples, without those taken while the radio retuned. The first of each visit is tagged rx_freq and rx_time. Neighbouring visits overlap, so a signal near their border comes in both; give a DAWC Band Sink the same ranges and it stores that from the nearer, or from both if it lies on the border.

  Parameters:
  Device: gr-osmosdr's device arguments, such as rtl=0 or rtl_tcp=HOST:1234.
  Sample Rate: the radio's. Each visit covers 72% of it.
  Ranges: ranges and single frequencies, with commas between them.
  Gain: None for automatic.
  Dwell: how long a visit lasts if nothing new is heard.
  Longest Stay: on new activity, which then counts as always on. 0 never stays.
  Settle: how long the radio takes to retune; None for the driver's usual time.
  Ignore: ranges and frequencies not to stay for.
  Clock Error: how fast the radio's crystal is.
  Reconnect: wait for a radio that has gone.

file_format: 1
