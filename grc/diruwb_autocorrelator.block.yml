id: diruwb_autocorrelator
label: Autocorrelator
category: "[DIR-UWB]/The Paper's Chain"
flags: [python]

parameters:
- id: settings
  label: Settings
  dtype: enum
  default: link
  options: [link, own]
  option_labels: [From the link, My own]
  hide: part
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
  hide: ${ 'none' if settings == 'link' else 'all' }
- id: type
  label: Sample Type
  dtype: enum
  default: float
  options: [float, complex]
  option_labels: [Float, Complex]
  hide: ${ 'part' if settings == 'own' else 'all' }
- id: delays
  label: Delays (samples)
  dtype: int_vector
  default: '[34, 38, 42, 46]'
  hide: ${ 'none' if settings == 'own' else 'all' }
- id: code
  label: Amplitude Code
  dtype: int_vector
  default: '[-1, -1, 1, 1]'
  hide: ${ 'none' if settings == 'own' else 'all' }
- id: integration
  label: Integration (samples)
  dtype: int
  default: '160'
  hide: ${ 'none' if settings == 'own' else 'all' }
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

inputs:
- domain: stream
  dtype: ${ type if settings == 'own' else 'complex' if link and link.complex_samples else 'float' }

outputs:
- label: z
  domain: stream
  dtype: float
- label: y
  domain: stream
  dtype: float
  vlen: ${ dumps * ((settings == 'own' or link) and diruwb.lines_of_block(vars()) or 1) }
  optional: true

asserts:
- ${ settings == 'own' or isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ settings == 'link' or len(code) == len(delays) > 0 or not 'the code needs one entry for each delay' }
- ${ settings == 'link' or set(code) <= {1, -1} or not 'each entry of the code must be +1 or -1' }
- ${ settings == 'link' or min([integration, *delays]) >= 1 or not 'delays and integration must be 1 sample or more' }
- ${ 1 <= dumps <= (link.integration_samples if link and settings == 'link' else integration) or not 'there must be at least 1 dump, and a sample for each' }
- ${ settings == 'link' and not link or diruwb.lines_of_block(vars()) or not 'give a reach of 1 to 32 or else different lags from 0 on, for at most 128 lines' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    <% used = getattr(link(), 'in_program', link) %>\
    % if settings == 'own':
    diruwb.autocorrelator_${'cf' if type == 'complex' else 'ff'}(${delays}, ${code}, ${integration}, ${dumps},
        reach=${reach}, lags_samples=${lags_samples})
    % else:
    (diruwb.autocorrelator_cf if ${used}.complex_samples else diruwb.autocorrelator_ff)(
        ${used}.delays_samples, ${used}.code, ${used}.integration_samples, ${dumps},
        reach=${reach}, lags_samples=${lags_samples})
    % endif

documentation: |-
  This block multiplies the samples with delayed copies of themselves, and sums each product over a window. The first window opens at the first sample. It has no filter inside.

  Input:
      It takes the samples from a Receive Filter.

  Output:
      z: This is the decision variable, one value for each symbol. Connect it to a Null Sink if you use only y.
      y: This optional output has the correlation of each delay line, as one vector for each symbol. The dumps of line 0 come first.

  Parameters:
      Settings: "My own" takes plain numbers in place of a link.
      Dumps: Each integrator is read and emptied so many times in a window. With four, the receiver needs 4 to 5 dB less signal.
      Reach: There is a delay line from each pulse to the next, and one for each other lag to one of so many pulses after it. A reach of 4 needs about 4 dB less signal than the paper's 1.
      Or Lags: You can also give the lag of each line yourself, from 0 on. The blocks after this one need the same dumps, reach and lags.

file_format: 1
