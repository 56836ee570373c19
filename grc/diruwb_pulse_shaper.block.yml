id: diruwb_pulse_shaper
label: Pulse Shaper
category: '[DIR-UWB]/Frames/Parts'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())

inputs:
- domain: stream
  dtype: byte
  vlen: ${ link.pulses if link else 1 }

outputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.pulse_shaper(${getattr(link(), 'in_program', link)})

documentation: |-
  This block puts pulses at the places that the delay-hopping code gives. A Framer followed by a Pulse Shaper is a Transmitter.

  Input:
      It takes the polarities of each symbol's pulses, as signed bytes.

  Output:
      It gives one symbol period of samples for each symbol.

file_format: 1
