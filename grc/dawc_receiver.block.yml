id: dawc_receiver
label: DAWC Receiver
category: '[DAWC]'
flags: [python]

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: dawc.design_plan(samp_rate)
- id: center_frequency
  label: Center Frequency (Hz)
  dtype: real
  default: '0'
- id: narrow
  label: Narrow Channels
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: cut
  label: Cut Transmissions
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: everywhere
  label: Listen Everywhere
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: rescue
  label: Rescue
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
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
  category: Detection
- id: subtract_known
  label: Subtract Known Bands
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
  category: Detection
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
  make: |-
    dawc.receiver(${plan}, ${center_frequency}, ${narrow}, cut=${cut}, everywhere=${everywhere},
        hold=${hold}, ignore_dc=${ignore_dc}, dynamic_range_db=${dynamic_range_db},
        keep_plateau=${keep_plateau}, solver=${solver}, sparsity=${sparsity}, blocks=${blocks},
        omega=${omega}, false_alarm=${false_alarm}, bounds=${bounds},
        keep_overload=${keep_overload}, causal=${causal}, retune_delay=${retune_delay},
        subtract_known=${subtract_known}, rescue=${rescue})
  callbacks:
  - set_center_frequency(${center_frequency})

documentation: |-
  Finds the signals in a wideband stream and cuts each one out: sampler, support detector, reconstructor and cutter in one block.

  Input:
      Wideband complex samples. rx_freq, rx_rate and rx_time tags are honoured.

  Output:
      out: the band stream, for Band Sink, Band to PDU, Channel Tap or Synthesizer. Use a Null Sink if only the messages are wanted.
      rows (message): each row's power over the noise, for Band View.
      bands (message): each band's opening and closing, for Band View.
      map (message): the open bands as a vector of [centre offset, bandwidth], as gr-inspector sends.

  Parameters:
      Plan: the id of a DAWC Plan variable. Every DAWC block in a flowgraph needs the same one.
      Center Frequency: of the input. An rx_freq tag replaces it, and a change ends the open bands.
      Narrow Channels: drop each channel to the edges that it measures. No keeps the detector's bounds, as in the paper.
      Cut Transmissions: one band for each transmission. With No, or with channels not narrowed, the bands are the channels that were listened to.
      Listen Everywhere: cut the whole input, with no converter. It sends no rows.
      Rescue: also listen where the converter's channels miss a signal. No is the strict emulation, which Causal and a named solver imply.
      Solver: Blind starts with MSSP, then follows each frame with the row test. The others solve every frame afresh, which is far slower.
      Sparsity: the number of active rows, or None if unknown. Not for Blind.
      MSSP Blocks, MSSP Weight: r and omega of the paper's Algorithm 1.
      False Alarms/Frame: the chance that a frame of white noise opens a channel.
      Dynamic Range: rows this far below the strongest count as its leakage.
      Bounds: how active rows bound a band (Lemma 2).
      Hold: the longest pause within one band; None goes by the signal's width, up to 0.15 s.
      Ignore DC Offset: report no steady carrier at the centre frequency.
      Keep All on Overload: open a full-width channel while the spectrum is too full.
      Keep a Plateau: a raised, steady middle of the spectrum is a signal, not the receiver's passband.
      Subtract Known Bands: emulate a converter that takes its open channels out of its sensing channels, so that lasting signals do not overload them.
      Causal, Retune Delay: open a channel only after its detection plus this delay, as hardware would.

file_format: 1
