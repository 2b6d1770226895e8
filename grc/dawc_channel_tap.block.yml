id: dawc_channel_tap
label: DAWC Channel Tap
category: '[DAWC]'
flags: [python]

parameters:
- id: sample_rate
  label: Output Rate (S/s)
  dtype: real
  default: samp_rate / 10
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: '0'
  hide: "${ 'none' if slot < 0 else 'part' }"
- id: slot
  label: Slot
  dtype: int
  default: '0'

inputs:
- label: bands
  domain: stream
  dtype: complex
- id: freq
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ sample_rate > 0 }
- ${ slot >= -1 }

templates:
  imports: from gnuradio import dawc
  make: dawc.channel_tap(${sample_rate}, ${frequency}, ${slot})
  callbacks:
  - set_frequency(${frequency})
  - set_slot(${slot})

documentation: |-
  One band as an ordinary stream at a fixed rate, for a demodulator.

  Input:
      A band stream.
      freq (message): the pair (freq . Hz), as from a click on Band View or a QT GUI sink. It sets Frequency, and Slot to -1.

  Output:
      Complex samples at the output rate; zeros while the band is absent.

  Parameters:
      Output Rate: any rate up to the wideband one. What lies beyond it is filtered out.
      Frequency: with Slot at -1, picks the band that holds this frequency and moves it to 0 Hz. It includes the centre frequency.
      Slot: 0, 1, ... picks by order instead: each band takes the lowest free slot when it opens.

file_format: 1
