id: diruwb_pulse_shaper
label: Pulse Shaper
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
  dtype: byte
  vlen: ${ link.pulses }

outputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.pulse_shaper(${link})

documentation: |-
  This block puts pulses at the places that the delay-hopping code gives. A Framer followed by a Pulse Shaper is a Transmitter.

  Input:
      It takes the polarities of each symbol's pulses, as signed bytes.

  Output:
      It gives one symbol period of samples for each symbol.

file_format: 1
