id: diruwb_interference_filter
label: Interference Filter
category: '[DIR-UWB]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: report
  label: Print What Was Removed
  dtype: bool
  default: 'False'
  hide: part

inputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.interference_filter(${link}, report=${report})

documentation: |-
  Removes narrow interferers such as Wi-Fi, steady or in bursts, and leaves the link's own spectral lines. The Receiver has one of its own. Put this one before the Receive Filter of an Autocorrelator.

  Input:
      Samples at the link's rate, at any level, unfiltered.

  Output:
      The samples without the interferers, and without delay. Where it finds none, no sample changes.

  Parameters:
      Print What Was Removed: at the end of the run, each interferer's frequency, width, power and share of the time.

file_format: 1
