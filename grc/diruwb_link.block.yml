id: diruwb_link
label: Link
category: '[DIR-UWB]'
flags: [show_id, python]

parameters:
- id: source
  label: Preset or TOML File
  dtype: string
  default: reference
  options: [reference, baseband, fcc, audio]
  option_labels: [reference, baseband, fcc, audio]
- id: sample_rate
  label: Sample Rate (S/s; 0 keeps it)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: custom
  label: Settings
  dtype: enum
  default: 'no'
  options: ['no', 'yes']
  option_labels: [As the preset or file, My own]
  hide: part
- id: type
  label: Sample Type
  dtype: enum
  default: float
  options: [float, complex]
  option_labels: [Float, Complex]
  hide: ${ 'none' if custom == 'yes' else 'all' }
- id: delays_samples
  label: Delays (samples)
  dtype: int_vector
  default: '[34, 38, 42, 46]'
  hide: ${ 'none' if custom == 'yes' else 'all' }
- id: code
  label: Amplitude Code
  dtype: int_vector
  default: '[-1, -1, 1, 1]'
  hide: ${ 'none' if custom == 'yes' else 'all' }
- id: block_symbols
  label: Block (symbols)
  dtype: int
  default: '10'
  hide: ${ 'none' if custom == 'yes' else 'all' }
- id: integration_samples
  label: Integration (samples)
  dtype: int
  default: '160'
  hide: ${ 'none' if custom == 'yes' else 'all' }
- id: guard_samples
  label: Guard (samples)
  dtype: int
  default: '4160'
  hide: ${ 'part' if custom == 'yes' else 'all' }
- id: pulse_shape
  label: Pulse
  dtype: enum
  default: monocycle
  options: [monocycle, rrc]
  option_labels: [Monocycle, Root raised cosine]
  hide: ${ 'part' if custom == 'yes' and own_pulse is None else 'all' }
- id: pulse_width_samples
  label: Pulse Width (samples)
  dtype: real
  default: '5.754'
  hide: ${ 'part' if custom == 'yes' and own_pulse is None else 'all' }
- id: own_pulse
  label: Own Pulse (taps or file)
  dtype: raw
  default: None
  hide: ${ 'part' if custom == 'yes' else 'all' }
- id: receive_filter
  label: Receive Filter
  dtype: enum
  default: matched
  options: [matched, none]
  option_labels: [Matched, None]
  hide: ${ 'part' if custom == 'yes' else 'all' }

value: ${ diruwb.Link.load(source, sample_rate=sample_rate or diruwb.Link.load(source).sample_rate, **(dict(complex_samples=type == 'complex', delays_samples=delays_samples, code=code, block_symbols=block_symbols,
  integration_samples=integration_samples, guard_samples=guard_samples, receive_filter=receive_filter,
  **(dict(pulse_width_samples=pulse_width_samples, pulse_shape=pulse_shape) if own_pulse is None else dict(pulse_shape=own_pulse))) if custom == 'yes' else {})) }

asserts:
- ${ sample_rate >= 0 or not 'the sample rate cannot be negative' }
- ${ custom == 'no' or len(code) == len(delays_samples) or not 'the code needs one entry for each delay' }

templates:
  imports: from gnuradio import diruwb
  var_make: |-
    diruwb.standalone()
    self.${id} = ${id} = diruwb.Link.load(${source}\
    % if str(sample_rate) != '0':
    , sample_rate=${sample_rate} or diruwb.Link.load(${source}).sample_rate\
    % endif
    % if custom == 'yes':
    ,
        complex_samples=${type == 'complex'},
        delays_samples=${delays_samples},
        code=${code},
        block_symbols=${block_symbols},
        integration_samples=${integration_samples},
        guard_samples=${guard_samples},
    % if str(own_pulse) == 'None':
        pulse_width_samples=${pulse_width_samples},
        pulse_shape='${pulse_shape}',
    % else:
        pulse_shape=${own_pulse},
    % endif
        receive_filter='${receive_filter}',
    % endif
    )

documentation: |-
  This block holds what the transmitter and the receiver must agree on. Every other DIR-UWB block takes it by this block's ID, and their ports follow the link's sample type.

  Parameters:
      Preset or TOML File: The preset reference is the paper's link at 20 GS/s, and baseband is a complex link at 998.4 MS/s. The preset fcc is a real link at 20 GS/s whose spectrum suits the FCC's indoor mask. The preset audio is a real link at 48 kS/s for a loudspeaker and a microphone.
      Sample Rate: This runs the same link, counted in samples, at another rate.
      Settings: "My own" shows the sample type, codes, block length, window, guard, pulse and filter.
      Own Pulse: Give a list of taps at the sample rate, or a file's name in quotes. It replaces the pulse and its width.

  In a flowgraph with this block, a failure in any DIR-UWB block prints one line and gives an exit code other than 0.

file_format: 1
