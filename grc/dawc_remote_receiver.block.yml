id: dawc_remote_receiver
label: DAWC Remote Receiver
category: '[DAWC]'
flags: [python, throttle]

parameters:
- id: address
  label: Converter
  dtype: string
  default: '127.0.0.1:8434'
- id: plan
  label: Plan
  dtype: raw
  default: plan
- id: reconnect
  label: Reconnect
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: hold
  label: Hold (s)
  dtype: raw
  default: None
  hide: part

outputs:
- label: out
  domain: stream
  dtype: complex
- id: rows
  domain: message
  optional: true
- id: bands
  domain: message
  optional: true
- id: map
  domain: message
  optional: true

templates:
  imports: from gnuradio import dawc
  make: dawc.remote_receiver(${address}, ${plan}, ${reconnect}, hold=${hold})

documentation: |-
  A DAWC Receiver whose converter is somewhere else: in hardware, or in a DAWC Converter Server. It calls the converter when the flowgraph is built. The link does not outlive a lock of the flowgraph.

  Output:
      out: a band stream of transmissions, for Band Sink, Band to PDU, Channel Tap or Synthesizer.
      rows, bands, map (messages): as from DAWC Receiver.

  Parameters:
      Converter: its HOST:PORT. If it needs a token, put that in the DAWC_TOKEN variable.
      Plan: it must be the converter's, or a calibration of that.
      Reconnect: wait for a converter that is not there, or has gone.
      Hold: the longest pause within one band; None goes by the signal's width.

file_format: 1
