id: diruwb_frame_finder
label: Frame Finder
category: '[DIR-UWB]/Parts'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part

inputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ link.pulses <= 32 or not 'frames need a link with at most 32 pulses a symbol' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.frame_finder(${link})

documentation: |-
  This is the first part of the Receiver. It autocorrelates the samples, and searches the result for the pilots that begin each frame.

  Input:
      It takes unfiltered samples.

  Output:
      It passes the samples on, with a diruwb_candidate tag wherever a frame may start.

file_format: 1
