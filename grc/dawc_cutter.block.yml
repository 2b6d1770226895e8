id: dawc_cutter
label: DAWC Cutter
category: '[DAWC]'
flags: [python]

parameters:
- id: hold
  label: Hold (s)
  dtype: raw
  default: 'None'
- id: ignore_dc
  label: Ignore DC Offset
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: keep_plateau
  label: Keep a Plateau
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: dynamic_range_db
  label: Dynamic Range (dB)
  dtype: real
  default: '80'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex
- id: bands
  domain: message
  optional: true
- id: map
  domain: message
  optional: true

templates:
  imports: from gnuradio import dawc
  make: dawc.cutter(${hold}, ${ignore_dc}, ${keep_plateau}, ${dynamic_range_db})

documentation: |-
  Cuts the channels that were listened to into one band for each transmission, with its own start, end, edges and SNR. DAWC Receiver has one inside.

  Input:
      A band stream of channels, from DAWC Reconstructor or Band Source.

  Output:
      out: a band stream of transmissions, for Band Sink, Band to PDU, Channel Tap or Synthesizer. It trails the input by up to 0.8 s, or eight blocks at low rates.
      bands (message): each band's opening and closing, for Band View.
      map (message): the open bands as a vector of [centre offset, bandwidth], as gr-inspector sends.

  Parameters:
      Hold: the longest pause within one band; None goes by the signal's width, up to 0.15 s.
      Ignore DC Offset: give no band for a steady carrier at the centre frequency.
      Keep a Plateau: a raised, steady middle of the spectrum is a signal, not the receiver's passband.
      Dynamic Range: what is this far below the strongest signal counts as its leakage.

file_format: 1
