id: diruwb_link
label: Link
category: '[DIR-UWB]'
flags: [show_id, python]

parameters:
- id: source
  label: Preset or File
  dtype: string
  default: reference
  options: [reference, baseband, fcc, audio, handheld]
  option_labels: [reference (the paper's), baseband, fcc, audio, handheld]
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
  default: preset
  options: [preset, float, complex]
  option_labels: [As the preset, Float, Complex]
  hide: ${ 'all' if custom == 'no' else 'part' if type == 'preset' else 'none' }
- id: delays_samples
  label: Delays (samples)
  dtype: int_vector
  options: ['']
  option_labels: [As the preset]
  hide: ${ 'all' if custom == 'no' else 'part' if delays_samples is not None and len(delays_samples) == 0 else 'none' }
- id: code
  label: Amplitude Code
  dtype: int_vector
  options: ['']
  option_labels: [As the preset]
  hide: ${ 'all' if custom == 'no' else 'part' if code is not None and len(code) == 0 else 'none' }
- id: block_symbols
  label: Block (symbols)
  dtype: raw
  options: ['']
  option_labels: [As the preset]
  hide: ${ 'all' if custom == 'no' else 'part' if block_symbols is None else 'none' }
- id: integration_samples
  label: Integration (samples)
  dtype: raw
  options: ['']
  option_labels: [As the preset]
  hide: ${ 'all' if custom == 'no' else 'part' if integration_samples is None else 'none' }
- id: guard_samples
  label: Guard (samples)
  dtype: raw
  options: ['']
  option_labels: [As the preset]
  hide: ${ 'all' if custom == 'no' else 'part' if guard_samples is None else 'none' }
- id: pulse_shape
  label: Pulse
  dtype: enum
  default: preset
  options: [preset, monocycle, rrc]
  option_labels: [As the preset, Monocycle (the paper's), Root raised cosine]
  hide: ${ 'all' if custom == 'no' or own_pulse is not None else 'part' if pulse_shape == 'preset' else 'none' }
- id: pulse_width_samples
  label: Pulse Width (samples)
  dtype: raw
  options: ['']
  option_labels: [As the preset]
  hide: ${ 'all' if custom == 'no' or own_pulse is not None else 'part' if pulse_width_samples is None else 'none' }
- id: own_pulse
  label: Own Pulse (taps or file)
  dtype: raw
  default: None
  hide: ${ 'all' if custom == 'no' else 'part' if own_pulse is None else 'none' }
- id: receive_filter
  label: Receive Filter
  dtype: enum
  default: preset
  options: [preset, matched, none]
  option_labels: [As the preset, Matched, None]
  hide: ${ 'all' if custom == 'no' else 'part' if receive_filter == 'preset' else 'none' }

value: ${ diruwb.link_of_block(vars()) }

asserts:
- ${ sample_rate >= 0 or not 'the sample rate cannot be negative' }

templates:
  imports: from gnuradio import diruwb
  var_make: |-
    diruwb.standalone()
    self.${id} = ${id} = diruwb.Link.load(${source}\
    % if str(sample_rate) != '0':
    , sample_rate=${sample_rate} or diruwb.Link.load(${source}).sample_rate\
    % endif
    % if custom == 'yes':
    <%
        own = dict(delays_samples=delays_samples, code=code, block_symbols=block_symbols,
                   integration_samples=integration_samples, guard_samples=guard_samples)
        if type != 'preset':
            own['complex_samples'] = type == 'complex'
        if str(own_pulse) not in ('', 'None'):
            own['pulse_shape'] = own_pulse
        else:
            own['pulse_width_samples'] = pulse_width_samples
            own['pulse_shape'] = repr(str(pulse_shape))
        own['receive_filter'] = repr(str(receive_filter))
    %>\
    % for key, value in own.items():
    % if str(value) not in ('', '[]', 'None', repr('preset')):
    ,
        ${key}=${value}\
    % endif
    % endfor
    % endif
    )

documentation: |-
  This block holds what the transmitter and the receiver must agree on. The other DIR-UWB blocks take it by themselves and show it, and their ports follow its sample type. Without a Link block, they use the paper's link.

  Of several Links they take the one with the ID link, or else diruwb_link_0. To give a block another, type that Link's ID into its field Link.

  Parameters:
      Preset or File: Choose a preset, or name a TOML file. The preset reference is the paper's link at 20 GS/s, and baseband is a complex link at 998.4 MS/s. The preset fcc is a real link at 20 GS/s whose spectrum suits the FCC's indoor mask. The preset audio is a real link at 48 kS/s for a loudspeaker and a microphone, and handheld is a slower one for a microphone that moves.
      Sample Rate: This runs the same link, counted in samples, at another rate.
      Settings: "My own" shows the sample type, codes, block length, window, guard, pulse and filter. Each stays as the preset or file has it, until you fill it in. A flowgraph that version 0.2 saved has the paper's values there: empty those that you do not want.
      Own Pulse: Give a list of taps at the sample rate, or a file's name in quotes. It replaces the pulse and its width.

  In a flowgraph of Companion, a failure in any DIR-UWB block prints one line and gives an exit code other than 0.

file_format: 1
