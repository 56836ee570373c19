id: diruwb_frame_finder
label: Frame Finder
category: '[DIR-UWB]/Frames/Parts'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())

inputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or link.pulses <= 32 or not 'frames need a link with at most 32 pulses a symbol' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.frame_finder(${getattr(link(), 'in_program', link)})

documentation: |-
  This is the first part of the Receiver. It autocorrelates the samples, and searches the result for the pilots that begin each frame.

  Input:
      It takes unfiltered samples.

  Output:
      It passes the samples on, with a diruwb_candidate tag wherever a frame may start.

file_format: 1
