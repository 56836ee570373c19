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
  This is the middle part of the Receiver. It estimates the channel's response, the noise, the clock and the carrier, and reads the header.

  Input:
      It takes the samples from a Frame Finder.

  Output:
      It passes the samples on, with a diruwb_lock tag on each frame.

file_format: 1
