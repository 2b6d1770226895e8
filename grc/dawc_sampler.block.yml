id: dawc_sampler
label: DAWC Sampler
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: dawc.design_plan(samp_rate)
- id: built
  label: Model
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Ideal, Built converter]
  hide: "${ 'none' if built == 'True' else 'part' }"
- id: gain_db
  label: Gain Error (dB)
  dtype: real
  default: '0'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: phase_deg
  label: Phase Error (deg)
  dtype: real
  default: '0'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: tone_error
  label: Tone Error
  dtype: real
  default: '0'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: offset_db
  label: ADC Offset (dB)
  dtype: raw
  default: 'None'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: noise_db
  label: ADC Noise (dB)
  dtype: raw
  default: 'None'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: bits
  label: ADC Bits
  dtype: raw
  default: 'None'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: full_scale
  label: Full Scale
  dtype: real
  default: '1'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: dead
  label: Dead Channels
  dtype: raw
  default: '[]'
  hide: "${ 'part' if built == 'True' else 'all' }"
- id: seed
  label: Fault Seed
  dtype: int
  default: '1'
  hide: "${ 'part' if built == 'True' else 'all' }"

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ plan.p }

templates:
  imports: from gnuradio import dawc
  make: |-
    % if built == 'True':
    dawc.converter(${plan}, gain_db=${gain_db}, phase_deg=${phase_deg}, tone_error=${tone_error},
        offset_db=${offset_db}, noise_db=${noise_db}, bits=${bits}, full_scale=${full_scale},
        dead=${dead}, seed=${seed})
    % else:
    dawc.sampler(${plan})
    % endif

documentation: |-
  The sub-Nyquist front end: mixer bank, filters and decimators in one fast block.

  Input:
      Wideband complex samples.

  Output:
      Vectors of p at f_s. Tags are passed on, and a change of rx_freq or rx_rate adds a retune tag.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.
      Model: Built converter adds the faults below. It also numbers its frames with channel_sample tags, by which a detector beyond a lossy link finds its place. Set Real Hardware on the detector.
      Gain Error, Phase Error: RMS differences between the channels.
      Tone Error: RMS error of each mixer tone, as a share of its amplitude.
      ADC Offset, ADC Noise: RMS levels in dB from full scale, or None.
      ADC Bits: I and Q are rounded to this many, and clip at Full Scale; None for neither.
      Dead Channels: a list of those that hear nothing, counting from 0.
      Fault Seed: the same seed is the same converter.

file_format: 1
