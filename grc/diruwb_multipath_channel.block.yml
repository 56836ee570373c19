id: diruwb_multipath_channel
label: Multipath Channel
category: "[DIR-UWB]/The Paper's Chain"
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: kind
  label: Paths From
  dtype: enum
  default: named
  options: [named, file, paths, taps, poisson]
  option_labels: [A model, A measured file, A list, Taps, 'The paper''s model, with my figures']
  hide: part
- id: channel
  label: Channel
  dtype: string
  default: severe
  options: [severe, mild, flat, 3a-cm1, 3a-cm2, 3a-cm3, 3a-cm4, 4a-cm1, 4a-cm2, 4a-cm3, 4a-cm4]
  option_labels: [severe (the paper's), mild (the paper's), flat (no echoes), 3a-cm1, 3a-cm2, 3a-cm3, 3a-cm4, 4a-cm1, 4a-cm2, 4a-cm3, 4a-cm4]
  hide: ${ 'none' if kind == 'named' else 'all' }
- id: file
  label: File or Folder
  dtype: file_open
  default: ''
  hide: ${ 'none' if kind == 'file' else 'all' }
- id: spacing_ns
  label: Tap Spacing (ns)
  dtype: real
  default: '0'
  hide: ${ 'all' if kind != 'file' else 'none' if spacing_ns else 'part' }
- id: file_values
  label: Values Are
  dtype: enum
  default: stated
  options: [stated, amplitude, db, power, real-imag, magnitude-deg, magnitude-rad, db-deg, db-rad]
  option_labels: [As the file says, Amplitudes, Levels in dB, Powers, Real and imaginary parts, Magnitudes and degrees, Magnitudes and radians, dB and degrees, dB and radians]
  hide: ${ 'part' if kind == 'file' else 'all' }
- id: axis_unit
  label: Axis Unit
  dtype: enum
  default: stated
  options: [stated, s, ms, us, ns, ps, hz, khz, mhz, ghz]
  option_labels: [As the file says, s, ms, us, ns, ps, Hz, kHz, MHz, GHz]
  hide: ${ 'part' if kind == 'file' else 'all' }
- id: responses_in
  label: Responses In
  dtype: enum
  default: stated
  options: [stated, rows, columns]
  option_labels: [As the file shows, Rows, Columns]
  hide: ${ 'part' if kind == 'file' else 'all' }
- id: trace
  label: Trace
  dtype: string
  default: ''
  hide: ${ 'all' if kind != 'file' else 'none' if trace else 'part' }
- id: sweep_window
  label: Sweep Window
  dtype: enum
  default: stated
  options: [stated, hann, hamming, blackman, kaiser, none]
  option_labels: [Tukey, Hann, Hamming, Blackman, Kaiser, None]
  hide: ${ 'part' if kind == 'file' else 'all' }
- id: delays_ns
  label: Path Delays (ns)
  dtype: real_vector
  default: '[0, 3.15, 11.6]'
  hide: ${ 'none' if kind == 'paths' else 'all' }
- id: gains
  label: Path Gains
  dtype: raw
  default: '[0.8, 0.9, 0.55]'
  hide: ${ 'none' if kind == 'paths' else 'all' }
- id: taps
  label: Taps
  dtype: complex_vector
  default: '[1, 0, 0, 0.5]'
  hide: ${ 'none' if kind == 'taps' else 'all' }
- id: spread_ns
  label: Longest Delay (ns)
  dtype: real
  default: '200'
  hide: ${ 'none' if kind == 'poisson' else 'all' }
- id: mean_gap_ns
  label: Mean Gap (ns)
  dtype: real
  default: '10'
  hide: ${ 'none' if kind == 'poisson' else 'all' }
- id: decay_ns
  label: Decay (ns)
  dtype: real
  default: '20'
  hide: ${ 'none' if kind == 'poisson' else 'all' }
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '20'
- id: seed
  label: Seed
  dtype: int
  default: '0'
- id: redraw_blocks
  label: New Draw Every (blocks)
  dtype: int
  default: '0'
  hide: ${ 'all' if kind in ('paths', 'taps') else 'none' if redraw_blocks else 'part' }
- id: redraw
  label: New Draw When
  dtype: raw
  default: 'False'
  hide: ${ 'all' if kind in ('paths', 'taps') else 'part' }
- id: interferers
  label: Interferers
  dtype: raw
  default: '0'
  hide: ${ 'none' if interferers else 'part' }
- id: speed_m_per_s
  label: Speed (m/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if speed_m_per_s else 'part' }
- id: wave_speed_m_per_s
  label: Wave Speed (m/s)
  dtype: raw
  default: None
  hide: ${ 'part' if speed_m_per_s else 'all' }
- id: delay_samples
  label: Start Delay (samples)
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: clock_ppm
  label: Clock Error (ppm)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if clock_ppm else 'part' }
- id: carrier_offset_hz
  label: Carrier Offset (Hz)
  category: Impairments
  dtype: raw
  default: None
  hide: ${ 'part' if link and link.complex_samples else 'all' }
- id: phase_deg
  label: Carrier Phase (degrees)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'part' if link and link.complex_samples else 'all' }
- id: linewidth_hz
  label: Phase Noise Linewidth (Hz)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'all' if not (link and link.complex_samples) else 'none' if linewidth_hz else 'part' }
- id: tone_amplitude
  label: Tone Amplitude
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: tone_hz
  label: Tone Frequency (Hz)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'part' if tone_amplitude else 'all' }
- id: gain
  label: Gain (factor)
  category: Impairments
  dtype: real
  default: '1'
  hide: part
- id: dc_offset
  label: DC Offset
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: adc_bits
  label: Converter (bits; 0 is off)
  category: Impairments
  dtype: int
  default: '0'
  hide: ${ 'none' if adc_bits else 'part' }
- id: full_scale
  label: Converter Range
  category: Impairments
  dtype: raw
  default: None
  hide: ${ 'part' if adc_bits else 'all' }

inputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }
- domain: message
  id: response
  optional: true

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ kind != 'file' or file or not 'choose a channel file' }
- ${ spacing_ns >= 0 or not 'the tap spacing cannot be negative' }
- ${ kind != 'paths' or len(delays_ns) == len(gains) > 0 or not 'each path needs a delay and a gain' }
- ${ kind != 'taps' or any(taps) or not 'one tap at least must not be zero' }
- ${ not link or kind != 'taps' or link.complex_samples or not any(tap.imag for tap in taps) or not 'complex taps need a complex link' }
- ${ kind != 'poisson' or (spread_ns >= 0 and mean_gap_ns > 0 and decay_ns > 0) or not 'the longest delay, the gap and the decay must be positive' }
- ${ ebn0_db >= -100 or not 'Eb/N0 must be -100 dB or more' }
- ${ min(seed, redraw_blocks, delay_samples) >= 0 or not 'seed, draws and delay cannot be negative' }
- ${ wave_speed_m_per_s is None or (isinstance(wave_speed_m_per_s, (int, float)) and 1 <= wave_speed_m_per_s <= 1e9) or not 'the wave speed must be None, or 1 to 1e9 m/s' }
- ${ not link or abs(speed_m_per_s) <= 0.04 * (wave_speed_m_per_s or (299792458 if link.complex_samples or link.sample_rate >= 1e6 else 343)) or not 'the speed may be 4 % of the wave speed at most' }
- ${ abs(clock_ppm) <= 500 or not 'the clock error may be 500 ppm at most' }
- ${ not link or abs(tone_hz) <= link.sample_rate / 2 or not 'the tone must lie below half the sample rate' }
- ${ linewidth_hz >= 0 or not 'a linewidth cannot be negative' }
- ${ gain != 0 or not 'the gain cannot be 0' }
- ${ adc_bits == 0 or 2 <= adc_bits <= 24 or not 'the converter needs 2 to 24 bits' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.multipath_channel(
        ${getattr(link(), 'in_program', link)},
    % if kind == 'paths':
        diruwb.Paths(${delays_ns}, ${gains}),
    % elif kind == 'taps':
        ${taps},
    % elif kind == 'poisson':
        diruwb.PoissonPaths(${spread_ns}, ${mean_gap_ns}, ${decay_ns}),
    % elif kind == 'file':
        ${file}\
    % if str(spacing_ns) != '0':
     + (',spacing_ns=' + str(${spacing_ns}) if ${spacing_ns} else '')\
    % endif
    % for key, choice in dict(values=file_values, axis_unit=axis_unit, responses_in=responses_in, window=sweep_window).items():
    % if choice != 'stated':
     + ',${key}=${choice}'\
    % endif
    % endfor
    % if str(trace) not in ("''", '""'):
     + ',trace=' + ${trace}\
    % endif
    ,
    % else:
        ${channel},
    % endif
        ebn0_db=${ebn0_db},
        seed=${seed},
        redraw_blocks=${redraw_blocks},
        interferers=${interferers},
        speed_m_per_s=${speed_m_per_s},
        wave_speed_m_per_s=${wave_speed_m_per_s},
        delay_samples=${delay_samples},
        clock_ppm=${clock_ppm},
        carrier_offset_hz=${carrier_offset_hz},
        phase_deg=${phase_deg},
        linewidth_hz=${linewidth_hz},
        tone_amplitude=${tone_amplitude},
        tone_hz=${tone_hz},
        gain=${gain},
        dc_offset=${dc_offset},
        adc_bits=${adc_bits},
        full_scale=${full_scale})
  callbacks:
  - set_ebn0_db(${ebn0_db})
  - redraw(${redraw})

documentation: |-
  This block adds echoes, other users, white noise and the faults of a receiver's front end. The first path has no delay.

  Input:
      It takes samples whose pulses have energy 1, as the Pulse Source and the Transmitter make them.

  Output:
      out: These are the received samples. A diruwb_channel tag tells the Equalizer the response and the noise level from that sample on.
      response: Each response comes out as a PDU, which a Time Sink can show.

  Parameters:
      Channel: You can type settings after the name, as in severe,spread_ns=50. "diruwb info --channel NAME" lists them.
      File or Folder: The files may be CSV, Touchstone, NumPy, MATLAB or WAV. Several responses take turns. "diruwb info --channel FILE" shows how a file is understood.
      Tap Spacing: Set it for a file of taps that has no delays, and otherwise leave it at 0.
      Values Are, Axis Unit, Responses In: Set these for a file whose titles do not say so.
      Trace: Name an S-parameter, a variable, a column or a WAV file's signal. If it is empty, S21 is taken.
      Sweep Window: A network analyser's sweep is multiplied by this window.
      Taps: They are at the link's sample rate. The first that is not zero is the first path.
      Longest Delay: No random path comes later than this. The paper calls it the delay spread; the RMS delay spread is shorter.
      Mean Gap, Decay: Random paths are on average Mean Gap apart, and their mean amplitude falls by a factor of e in the time Decay.
      Eb/N0: It can change while the flowgraph runs.
      New Draw Every: With 0, the first draw of the channel stays.
      New Draw When: Name a variable, such as a push button's. There is a new draw each time it becomes true.
      Interferers: Give the number of other users to draw at random, or a list such as [diruwb.Interferer(power_db=-6)]. Wi-Fi that is 10 dB stronger than the signal is [diruwb.Narrowband(centre_hz=2.437e9, width_hz=20e6, power_db=10)].
      Speed: The transmitter moves away along the first path, or closer if it is negative. Each echo has a random direction. There is then no diruwb_channel tag, and block mode is refused.
      Wave Speed: With None, it is that of sound on a real link below 1 MS/s, and otherwise that of light.
      Start Delay, Clock Error: Use these only before a Receiver, since the Equalizer needs exact timing.
      Carrier Offset: With None, the carrier is off by as many ppm as the clock.
      Converter Range: With None, it lies just above the signal and the noise.

file_format: 1
