id: diruwb_pulse_source
label: Pulse Source
category: "[DIR-UWB]/The Paper's Chain"
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())

inputs:
- label: bits
  domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.pulse_source(${getattr(link(), 'in_program', link)})

documentation: |-
  This block sends bits as blocks of pulses, with differential encoding, the amplitude code and the delay-hopping code. A silent guard follows each block.

  Input:
      Each byte holds one bit. If the last block is not full, it is filled with zeros.

  Output:
      It gives samples. The tag block_start marks each block and holds its number.

file_format: 1
