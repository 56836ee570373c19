id: diruwb_trailing_silence
label: Trailing Silence
category: '[DIR-UWB]/Radios'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: samples
  label: Silence (samples)
  dtype: int
  default: '2621440'

inputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ samples >= 0 or not 'the silence cannot be negative' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.trailing_silence(${getattr(link(), 'in_program', link)}, samples=${samples})

documentation: |-
  This block follows the end of a stream with zeros, so that a radio has sent the last frame before the flowgraph ends.

  Input:
      It takes the Transmitter's samples.

  Output:
      It passes them on, and then gives the silence as a burst with the tags packet_len, tx_sob and tx_eob.

  Parameters:
      Silence: Give at least as many samples as the radio's driver buffers. The default is enough for a HackRF.

file_format: 1
