id: dawc_plan
label: DAWC Plan
category: '[DAWC]'
flags: [show_id, python]

parameters:
- id: mode
  label: Source
  dtype: enum
  default: design
  options: [design, manual, file, recording]
  option_labels: [Design, Manual, File, Design for a recording]
  hide: part
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
  hide: "${ 'none' if mode != 'file' else 'all' }"
- id: min_bandwidth
  label: Min Bandwidth (Hz)
  dtype: raw
  default: 'None'
  hide: "${ 'none' if mode in ('design', 'recording') else 'all' }"
- id: min_duration
  label: Min Duration (s)
  dtype: raw
  default: 'None'
  hide: "${ 'none' if mode in ('design', 'recording') else 'all' }"
- id: occupancy
  label: Occupancy
  dtype: real
  default: '0.1'
  hide: "${ 'none' if mode in ('design', 'recording') else 'all' }"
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
  hide: "${ 'part' if mode != 'file' else 'all' }"
- id: sweep
  label: Sweep the Comb
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: "${ 'none' if mode != 'file' else 'all' }"
- id: path
  label: Plan File
  dtype: file_open
  default: ''
  hide: "${ 'none' if mode in ('file',) else 'all' }"
- id: recording
  label: Recording
  dtype: file_open
  default: ''
  hide: "${ 'none' if mode in ('recording',) else 'all' }"

# A recording need not exist until the flowgraph runs, so GRC checks the wiring with a stand-in.
value: ${ dawc.design_plan(1e6) if mode == 'recording' else dawc.Plan.load(path) if mode == 'file' else dawc.Plan(sample_rate, f_p, f_s, n, p, frame, seed, sweep) if mode == 'manual' else dawc.design_plan(sample_rate, min_bandwidth, min_duration, occupancy, sweep=sweep, seed=seed) }

templates:
  imports: from gnuradio import dawc
  var_make: |-
    % if mode == 'file':
    self.${id} = ${id} = dawc.Plan.load(${path})
    % elif mode == 'manual':
    self.${id} = ${id} = dawc.Plan(${sample_rate}, ${f_p}, ${f_s}, ${n}, ${p}, ${frame}, ${seed}, ${sweep})
    % elif mode == 'recording':
    self.${id} = ${id} = dawc.design_plan(dawc.recording_source(${recording}, ${sample_rate} or None).recording.sample_rate, ${min_bandwidth}, ${min_duration}, ${occupancy}, sweep=${sweep}, seed=${seed})
    % else:
    self.${id} = ${id} = dawc.design_plan(${sample_rate}, ${min_bandwidth}, ${min_duration}, ${occupancy}, sweep=${sweep}, seed=${seed})
    % endif
  callbacks:
  - |-
    <%
      terms = [sample_rate, seed, sweep]
      terms += [f_p, f_s, n, p, frame] if mode == 'manual' else [min_bandwidth, min_duration, occupancy]
      terms = [path] if mode == 'file' else terms + [recording] * (mode == 'recording')
    %>\
    gr.logger(self.name()).warn('a DAWC Plan is fixed while the flowgraph runs; start it again to use ' + str([${', '.join(map(str, terms))}]))

documentation: |-
  The front end that the DAWC blocks share. Type this variable's id into their Plan field. A plan is fixed while the flowgraph runs: a change from a slider is not applied, and the console says so.

  Parameters:
      Source: design it from your terms, give the paper's parameters, load the Plan File that dawc plan or dawc calibrate saved, or design it for the rate of a Recording, which must be a file and not a pipe.
      Sample Rate: of the wideband stream. For a Recording, 0 takes the file's.
      Min Bandwidth: the narrowest signal to see in every frame; None for the sample rate over 125, but at least 12.5 kHz.
      Min Duration: the shortest burst wanted, or None.
      Occupancy: the share of the spectrum in use at once, up to 0.5.
      f_p, f_s, n, p: n segments of width f_s in every f_p, mixed into p channels. Both rates must divide the sample rate.
      Frame: channel samples for each decision.
      Seed: picks the sensing matrix.
      Sweep the Comb: move it between frames, so that narrow signals cannot hide in its gaps.

file_format: 1
