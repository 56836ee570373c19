id: diruwb_slicer
label: Slicer
category: "[DIR-UWB]/The Paper's Chain"
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())

inputs:
- label: z
  domain: stream
  dtype: float

outputs:
- label: bits
  domain: stream
  dtype: byte
- label: z
  domain: stream
  dtype: float
  optional: true
- label: llrs
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.equalizer(${getattr(link(), 'in_program', link)}, detector='slicer')

documentation: |-
  This is the receiver without an equalizer, against which the paper measures its gain. It takes the sign of z, and skips the silence between the blocks of symbols.

  Input:
      It takes the Autocorrelator's z.

  Output:
      bits: Each byte holds one bit.
      z: This optional output has the z of each bit.
      llrs: This optional output has ln P(1)/P(0) of each bit, and needs the tags of a Multipath Channel. To use it, connect z too.

file_format: 1
