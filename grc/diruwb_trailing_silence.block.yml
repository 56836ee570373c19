id: diruwb_trailing_silence
label: Trailing Silence
category: '[DIR-UWB]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: samples
  label: Silence (samples)
  dtype: int
  default: '2621440'

inputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ samples >= 0 or not 'the silence cannot be negative' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.trailing_silence(${link}, samples=${samples})

documentation: |-
  Follows the end of a stream with zeros, so that a radio has sent the last frame before the flowgraph ends.

  Input:
      The Transmitter's samples.

  Output:
      Those samples, and then the silence as a burst with the tags packet_len, tx_sob and tx_eob.

  Parameters:
      Silence: at least what the radio's driver buffers. The default covers a HackRF.

file_format: 1
