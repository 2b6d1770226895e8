id: dawc_lpf_decimator
label: DAWC LPF Decimator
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
  vlen: ${ plan.p }

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ plan.p }

templates:
  imports: from gnuradio import dawc
  make: dawc.lpf_decimator(${plan})

documentation: |-
  Keeps 0 to f_s of each mixed channel and samples it at f_s.

  Input:
      Vectors of p at the wideband rate, from DAWC Mixer Bank.

  Output:
      Vectors of p at f_s.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.

file_format: 1
