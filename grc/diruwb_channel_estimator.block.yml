id: diruwb_channel_estimator
label: Channel Estimator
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
  make: diruwb.channel_estimator(${getattr(link(), 'in_program', link)})

documentation: |-
  This is the middle part of the Receiver. It estimates the channel's response, the noise, the clock and the carrier, and reads the header.

  Input:
      It takes the samples from a Frame Finder.

  Output:
      It passes the samples on, with a diruwb_lock tag on each frame.

file_format: 1
