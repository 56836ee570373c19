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
  The second half of the Transmitter: puts pulses at the places of the delay-hopping code.

  Input:
      The polarities of each symbol's pulses, as signed bytes.

  Output:
      A symbol period of samples for each.

file_format: 1
