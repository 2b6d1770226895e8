id: dawc_mixer_bank
label: DAWC Mixer Bank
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
  make: dawc.mixer_bank(${plan})

documentation: |-
  The paper's p multitone mixers. With DAWC LPF Decimator it gives the same output as DAWC Sampler, which is far faster.

  Input:
      Wideband complex samples.

  Output:
      A vector of p mixed samples for each input sample.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.

file_format: 1
