id: diruwb_analog_front_end
label: Analog Front End
category: '[DIR-UWB]/Frames/Parts'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: dumps
  label: Dumps
  dtype: int
  default: '1'
  hide: ${ 'none' if dumps > 1 else 'part' }
- id: reach
  label: Reach (pulses)
  dtype: int
  default: '1'
  hide: ${ 'none' if reach > 1 else 'part' }
- id: lags_samples
  label: Or Lags (samples)
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if len(lags_samples) else 'part' }
- id: metric
  label: Observes
  dtype: enum
  default: pulse
  options: [symbol, pulse]
  option_labels: [z (the paper's), y (fewer errors)]
  hide: ${ 'part' if metric == 'pulse' else 'none' }
- id: delay_error_ns
  label: Delay Error (ns)
  dtype: raw
  default: '0.0'
  hide: none
- id: branch_gain
  label: Branch Gain (factor)
  dtype: raw
  default: '1.0'
  hide: none
- id: branch_offset
  label: Branch Offset
  dtype: raw
  default: '0.0'
  hide: none
- id: adc_bits
  label: Converter Bits (0 for none)
  dtype: int
  default: '0'
  hide: none
- id: full_scale
  label: Its Full Scale
  dtype: real
  default: '0'
  hide: ${ 'none' if adc_bits else 'all' }

inputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

outputs:
- label: y
  domain: stream
  dtype: float
  vlen: ${ (diruwb.lines_of_block(vars()) or 1) * dumps if link and metric == 'pulse' else 1 }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric, which observes y, sees dumps' }
- ${ not link or {len(v) for v in (delay_error_ns, branch_gain, branch_offset) if hasattr(v, '__len__')} <= {1, diruwb.lines_of_block(vars())} or not 'give one value, or one for each delay line' }
- ${ 0 <= adc_bits <= 24 or not 'the converter has 1 to 24 bits, or 0 for none' }
- ${ not adc_bits or full_scale > 0 or not 'the converter needs its full scale' }
- ${ not link or diruwb.lines_of_block(vars()) or not 'give a reach of 1 to 32 or else different lags from 0 on, for at most 128 lines' }
- ${ not link or metric != 'symbol' or reach == 1 and set(lags_samples) <= set(link.delays_samples) or not 'z holds only the lines from a pulse to the next, so observe y' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.analog_front_end(
        ${getattr(link(), 'in_program', link)},
        dumps=${dumps},
        metric='${metric}',
        delay_error_ns=${delay_error_ns},
        branch_gain=${branch_gain},
        branch_offset=${branch_offset},
        adc_bits=${adc_bits},
        full_scale=${full_scale} or None,
        reach=${reach},
        lags_samples=${lags_samples})

documentation: |-
  This block is a Receive Filter followed by an Autocorrelator, with the faults that real ones have.

  Input:
      It takes unfiltered samples.

  Output:
      It gives y, the correlations of the single pulses, or if it observes z, their sum under the amplitude code.

  Parameters:
      Dumps, Reach, Or Lags: These are as in the Autocorrelator.
      Delay Error, Branch Gain, Branch Offset: Give one value for all delay lines, or a list with one for each.
      Its Full Scale: The converter clips beyond plus and minus this level. Two pulses without echoes give about 3 on the reference link.

file_format: 1
