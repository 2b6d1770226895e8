id: dawc_sampler
label: DAWC Sampler
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: dawc.design_plan(samp_rate)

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
  make: dawc.sampler(${plan})

documentation: |-
  The sub-Nyquist front end: mixer bank, filters and decimators in one fast block.

  Input:
      Wideband complex samples.

  Output:
      Vectors of p at f_s. Tags are passed on, and a change of rx_freq or rx_rate adds a retune tag.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.

file_format: 1
