id: diruwb_pulse_source
label: Pulse Source
category: "[DIR-UWB]/The Paper's Chain"
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: stream
  label: Sends
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Blocks (the paper's), A stream without pauses]
  hide: ${ 'none' if stream else 'part' }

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
  make: diruwb.pulse_source(${getattr(link(), 'in_program', link)}, stream=${stream})

documentation: |-
  This block sends bits as blocks of pulses, with differential encoding, the amplitude code and the delay-hopping code. A silent guard follows each block. In a stream, the symbols go back to back instead.

  Input:
      Each byte holds one bit. If the last block is not full, it is filled with zeros.

  Output:
      It gives samples. The tag block_start marks each block and holds its number. A stream has no such tags. It begins with link.lead_symbols silent periods, and ends with a closing pulse.

  Test patterns:
      A GLFSR Source of type byte gives the patterns of diruwb tx --pattern with this degree, mask and seed:
      prbs7: 7, 0x60, 0x3f
      prbs9: 9, 0x110, 0x1f
      prbs15: 15, 0x6000, 0x3fff
      prbs23: 23, 0x420000, 0x3ffff
      prbs31: 31, 0x48000000, 0xfffffff

file_format: 1
