id: diruwb_stream_synchronizer
label: Stream Synchronizer
category: '[DIR-UWB]/Streams'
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

templates:
  imports: from gnuradio import diruwb
  make: diruwb.stream_synchronizer(${getattr(link(), 'in_program', link)})

documentation: |-
  This block gives a signal the link's own symbol rate and carrier, and a steady level, without knowing its bits. Put it before the Receive Filter where the sender's clock may be over 50 ppm off, or its carrier drifts.

  Input:
      It takes samples at the link's rate. Their symbol rate may be up to 0.7 % off, and on a complex link their carrier by 0.24 of the symbol rate.

  Output:
      It gives the same signal, sampled anew.

file_format: 1
