id: diruwb_channel_estimator
label: Channel Estimator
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
  make: diruwb.channel_estimator(${link})

documentation: |-
  A part of the Receiver: estimates response, noise, clock and carrier, and reads the header.

  Input:
      Samples from the Frame Finder.

  Output:
      The same samples, with a diruwb_lock tag on each frame.

file_format: 1
