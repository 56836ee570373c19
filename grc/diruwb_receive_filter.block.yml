id: diruwb_receive_filter
label: Receive Filter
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
- id: taps
  label: Taps
  dtype: real_vector
  default: '[1]'
  hide: ${ 'none' if settings == 'own' else 'all' }

inputs:
- domain: stream
  dtype: ${ type if settings == 'own' else 'complex' if link and link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ type if settings == 'own' else 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ settings == 'own' or isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ settings == 'link' or len(taps) % 2 == 1 or not 'the filter needs an odd number of taps' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    <% used = getattr(link(), 'in_program', link) %>\
    % if settings == 'own':
    diruwb.receive_filter_${'cc' if type == 'complex' else 'ff'}(${taps})
    % else:
    (diruwb.receive_filter_cc if ${used}.complex_samples else diruwb.receive_filter_ff)(
        ${used}.filter_taps)
    % endif

documentation: |-
  This is the filter before the Autocorrelator, and by default it is matched to the pulse. It has no delay, so windows and tags stay in place.

  Input:
      It takes samples.

  Output:
      It gives one filtered sample for each.

  Parameters:
      Settings: "My own" takes plain numbers in place of a link.

file_format: 1
