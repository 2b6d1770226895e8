id: dawc_converter_server
label: DAWC Converter Server
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: plan
- id: listen
  label: Listen
  dtype: string
  default: '8434'
- id: center_frequency
  label: Center Frequency
  dtype: real
  default: '0'
- id: delay_line
  label: Delay Line (s)
  dtype: raw
  default: None
  hide: part
- id: channels
  label: Channels
  dtype: int
  default: '1000'
  hide: part
- id: channel_rates
  label: Channel Rates
  dtype: real_vector
  default: '[]'
  hide: part
- id: causal
  label: Causal
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: retune_delay
  label: Retune Delay (s)
  dtype: real
  default: '0'
  hide: ${ 'part' if causal else 'all' }

inputs:
- domain: stream
  dtype: complex

asserts:
- ${ 1 <= channels <= 1000 }

templates:
  imports: from gnuradio import dawc
  make: dawc.converter_server(${plan}, ${listen}, ${center_frequency}, delay_line=${delay_line}, channels=${channels}, channel_rates=${channel_rates}, causal=${causal}, retune_delay=${retune_delay if causal else 0})

documentation: |-
  The far end of a link. It sends the sensing channels to a DAWC Remote Receiver, or to dawc sense --converter, and then the channels that it is told to open. The link does not outlive a lock of the flowgraph.

  Input:
      Wideband samples, as they come from a radio. Throttle any other source.

  Parameters:
      Plan: the front end. The host learns it from here.
      Listen: a port on this computer alone, or HOST:PORT. With a HOST, the other end needs the token in its DAWC_TOKEN variable. Set that here too, or read it in the console.
      Center Frequency: until an rx_freq tag says otherwise.
      Delay Line: how long samples can wait for the host's commands. None is 2 s.
      Channels: the most that can be open at once.
      Channel Rates: those that a channel can have. Leave it empty for any.
      Causal: a channel opens only after its signal is detected.
      Retune Delay: if causal, the time that a command takes to arrive and settle.

file_format: 1
