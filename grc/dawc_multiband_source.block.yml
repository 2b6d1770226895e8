id: dawc_multiband_source
label: DAWC Multiband Source
category: '[DAWC]'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: bands
  label: Bands
  dtype: raw
  default: "[(-0.3 * samp_rate, 0.04 * samp_rate), (0.2 * samp_rate, 0.02 * samp_rate, 'fsk')]"
- id: duration
  label: Duration (s)
  dtype: raw
  default: 'None'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: noise
  label: Noise
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part

outputs:
- label: out
  domain: stream
  dtype: complex

templates:
  imports: from gnuradio import dawc
  make: dawc.multiband_source(${sample_rate}, ${bands}, ${duration}, ${seed}, ${noise})

documentation: |-
  Test signals over white noise of power 1e-4: the paper's sinc pulses, and steady or bursty modulated signals.

  Output:
      Complex samples, unthrottled.

  Parameters:
      Sample Rate: of the output.
      Bands: a list of tuples (center, width, kind, snr_db, start, duration, period, drift), or dicts with those keys. Only center and width are needed. kind is 'qpsk', 'noise', 'ook', 'fsk', 'tone' or 'sinc'.
      Duration: None for no end.
      Seed: picks the symbols and the noise.
      Noise: No gives the same signals alone.

file_format: 1
