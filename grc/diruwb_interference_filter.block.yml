id: diruwb_interference_filter
label: Interference Filter
category: '[DIR-UWB]/Frames/Parts'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: report
  label: Print What Was Removed
  dtype: bool
  default: 'False'
  hide: part

inputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.interference_filter(${getattr(link(), 'in_program', link)}, report=${report})

documentation: |-
  This block removes narrow interferers such as Wi-Fi, whether they are steady or come in bursts. It leaves the link's own spectral lines. Put it before the Receive Filter of an Autocorrelator; the Receiver already has one inside.

  Input:
      It takes unfiltered samples at the link's rate, at any level.

  Output:
      It gives the samples without the interferers, and does not delay them. Where it finds no interferer, no sample changes.

  Parameters:
      Print What Was Removed: At the end of the run it prints each interferer's frequency, width, power and share of the time.

file_format: 1
