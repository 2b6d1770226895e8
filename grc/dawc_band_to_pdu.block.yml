id: dawc_band_to_pdu
label: DAWC Band to PDU
category: '[DAWC]'
flags: [python]

parameters:
- id: max_duration
  label: Max Duration (s)
  dtype: real
  default: '1.0'
- id: describe
  label: Describe
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']

inputs:
- label: bands
  domain: stream
  dtype: complex

outputs:
- id: pdus
  domain: message
  optional: true

asserts:
- ${ max_duration > 0 }

templates:
  imports: from gnuradio import dawc
  make: dawc.band_to_pdu(${max_duration}, ${describe})
  callbacks:
  - set_max_duration(${max_duration})

documentation: |-
  Sends each band as a PDU when it ends.

  Input:
      A band stream.

  Output:
      pdus (message): complex samples with burst_id, center_frequency, bandwidth, sample_rate, start_time, duration, start_offset, end_offset, snr_db, noise_density, overload and last; and where known datetime, frequency, occupied_bandwidth, modulation, symbol_rate, deviation, ctcss, system and emitter.

  Parameters:
      Max Duration: a longer band is sent in parts of about this length, which share a burst_id.
      Describe: measure the keys from frequency on.

file_format: 1
