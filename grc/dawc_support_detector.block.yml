id: dawc_support_detector
label: DAWC Support Detector
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: dawc.design_plan(samp_rate)
- id: hardware
  label: Real Hardware
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: solver
  label: Solver
  dtype: enum
  default: "'blind'"
  options: ["'blind'", "'mssp'", "'mssp-appendix'", "'somp'", "'mp'", "'sp'", "'ssmp'", "'covariance'"]
  option_labels: [Blind (default), MSSP, 'MSSP, appendix rule', SOMP, Matching pursuit, Subspace pursuit, SSMP, Covariance fit]
  hide: part
  category: Detection
- id: sparsity
  label: Sparsity
  dtype: raw
  default: 'None'
  hide: part
  category: Detection
- id: blocks
  label: MSSP Blocks (r)
  dtype: int
  default: '6'
  hide: part
  category: Detection
- id: omega
  label: MSSP Weight
  dtype: real
  default: '0.9'
  hide: part
  category: Detection
- id: false_alarm
  label: False Alarms/Frame
  dtype: real
  default: '1e-5'
  hide: part
  category: Detection
- id: dynamic_range_db
  label: Dynamic Range (dB)
  dtype: real
  default: '80'
  hide: part
  category: Detection
- id: bounds
  label: Bounds
  dtype: enum
  default: "'tight'"
  options: ["'tight'", "'paper'"]
  option_labels: [Tight, As in the paper]
  hide: part
  category: Detection
- id: hold
  label: Hold (s)
  dtype: raw
  default: 'None'
  hide: part
  category: Detection
- id: ignore_dc
  label: Ignore DC Offset
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
  category: Detection
- id: keep_overload
  label: Keep All on Overload
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
  category: Detection
- id: keep_plateau
  label: Keep a Plateau
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: causal
  label: Causal
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
  category: Detection
- id: retune_delay
  label: Retune Delay (s)
  dtype: real
  default: '0'
  hide: part
  category: Detection

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ plan.p }

outputs:
- label: frames
  domain: stream
  dtype: byte
- id: rows
  domain: message
  optional: true

templates:
  imports: from gnuradio import dawc
  make: |-
    dawc.support_detector(${plan}, solver=${solver}, sparsity=${sparsity},
        blocks=${blocks}, omega=${omega}, false_alarm=${false_alarm},
        dynamic_range_db=${dynamic_range_db}, bounds=${bounds}, hold=${hold},
        ignore_dc=${ignore_dc}, keep_overload=${keep_overload}, causal=${causal},
        retune_delay=${retune_delay},
        keep_plateau=${keep_plateau}, hardware=${hardware})

documentation: |-
  Finds the occupied bands from the p sensing channels alone, and follows them over time.

  Input:
      Vectors of p at f_s, from the first sample of the first frame, unless Real Hardware is set and they have channel_sample tags.

  Output:
      frames: one byte a frame, 1 if overloaded, with band_event tags for DAWC Reconstructor.
      rows (message): each row's power over the noise, for Band View.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.
      Real Hardware: allow for offsets, channel noise, dead channels and a wrong matrix, and follow channel_sample tags through lost samples. It delays the output by about a sweep.
      Solver: Blind starts with MSSP, then follows each frame with the row test. The others solve every frame afresh, which is far slower.
      Sparsity: the number of active rows, or None if unknown. Not for Blind.
      MSSP Blocks, MSSP Weight: r and omega of the paper's Algorithm 1.
      False Alarms/Frame: the chance that a frame of white noise gives a band.
      Dynamic Range: rows this far below the strongest count as its leakage.
      Bounds: how active rows bound a band (Lemma 2).
      Hold: the longest pause within one band; None for two sweeps of the comb.
      Ignore DC Offset: report no steady carrier at the centre frequency.
      Keep All on Overload: open a full-width channel while the spectrum is too full.
      Keep a Plateau: a raised, steady middle of the spectrum is a signal, not the receiver's passband.
      Causal, Retune Delay: open a channel only after its detection plus this delay, as hardware would.

file_format: 1
