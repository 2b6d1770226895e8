id: dawc_plan
label: DAWC Plan
category: '[DAWC]'
flags: [show_id, python]

parameters:
- id: mode
  label: Source
  dtype: enum
  default: design
  options: [design, manual, file]
  option_labels: [Design, Manual, File]
  hide: part
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
  hide: "${ 'none' if mode in ('design', 'manual') else 'all' }"
- id: min_bandwidth
  label: Min Bandwidth (Hz)
  dtype: raw
  default: 'None'
  hide: "${ 'none' if mode in ('design',) else 'all' }"
- id: min_duration
  label: Min Duration (s)
  dtype: raw
  default: 'None'
  hide: "${ 'none' if mode in ('design',) else 'all' }"
- id: occupancy
  label: Occupancy
  dtype: real
  default: '0.1'
  hide: "${ 'none' if mode in ('design',) else 'all' }"
- id: f_p
  label: f_p (Hz)
  dtype: real
  default: samp_rate / 100
  hide: "${ 'none' if mode in ('manual',) else 'all' }"
- id: f_s
  label: f_s (Hz)
  dtype: real
  default: samp_rate / 10000
  hide: "${ 'none' if mode in ('manual',) else 'all' }"
- id: n
  label: n
  dtype: int
  default: '6'
  hide: "${ 'none' if mode in ('manual',) else 'all' }"
- id: p
  label: p
  dtype: int
  default: '31'
  hide: "${ 'none' if mode in ('manual',) else 'all' }"
- id: frame
  label: Frame
  dtype: int
  default: '60'
  hide: "${ 'none' if mode in ('manual',) else 'all' }"
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: "${ 'part' if mode in ('design', 'manual') else 'all' }"
- id: sweep
  label: Sweep the Comb
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: "${ 'none' if mode in ('design', 'manual') else 'all' }"
- id: path
  label: Plan File
  dtype: file_open
  default: ''
  hide: "${ 'none' if mode in ('file',) else 'all' }"

value: ${ dawc.Plan.load(path) if mode == 'file' else dawc.Plan(sample_rate, f_p, f_s, n, p, frame, seed, sweep) if mode == 'manual' else dawc.design_plan(sample_rate, min_bandwidth, min_duration, occupancy, sweep=sweep, seed=seed) }

templates:
  imports: from gnuradio import dawc
  var_make: |-
    % if mode == 'file':
    self.${id} = ${id} = dawc.Plan.load(${path})
    % elif mode == 'manual':
    self.${id} = ${id} = dawc.Plan(${sample_rate}, ${f_p}, ${f_s}, ${n}, ${p}, ${frame}, ${seed}, ${sweep})
    % else:
    self.${id} = ${id} = dawc.design_plan(${sample_rate}, ${min_bandwidth}, ${min_duration}, ${occupancy}, sweep=${sweep}, seed=${seed})
    % endif

documentation: |-
  The front end that the DAWC blocks share. Type this variable's id into their Plan field. A plan is fixed while the flowgraph runs.

  Parameters:
      Source: design it from your terms, give the paper's parameters, or load the Plan File that dawc plan saved.
      Sample Rate: of the wideband stream.
      Min Bandwidth: the narrowest signal to see in every frame; None for the sample rate over 125, but at least 12.5 kHz.
      Min Duration: the shortest burst wanted, or None.
      Occupancy: the share of the spectrum in use at once, up to 0.5.
      f_p, f_s, n, p: n segments of width f_s in every f_p, mixed into p channels. Both rates must divide the sample rate.
      Frame: channel samples for each decision.
      Seed: picks the sensing matrix.
      Sweep the Comb: move it between frames, so that narrow signals cannot hide in its gaps.

file_format: 1
