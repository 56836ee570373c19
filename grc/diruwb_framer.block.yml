id: diruwb_framer
label: Framer
category: '[DIR-UWB]/Frames/Parts'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: gap_symbols
  label: Gap (symbols)
  dtype: int
  default: '32'
- id: fec
  label: Error correction
  dtype: enum
  default: none
  options: [none, 1/2, 3/4]
  option_labels: [None, Rate 1/2, Rate 3/4]
- id: frame_version
  label: Frame version
  dtype: enum
  default: '2'
  options: ['2', '1']
  hide: part

inputs:
- domain: message
  id: pdus

outputs:
- domain: stream
  dtype: byte
  vlen: ${ link.pulses if link else 1 }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or link.pulses <= 32 or not 'frames need a link with at most 32 pulses a symbol' }
- ${ 0 <= gap_symbols <= 1000000 or not 'the gap must be 0 to 1000000 symbols' }
- ${ fec == 'none' or frame_version == '2' or not 'error correction needs frame version 2' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.framer(${getattr(link(), 'in_program', link)}, gap_symbols=${gap_symbols}, fec='${fec}', frame_version=${frame_version})

documentation: |-
  This block builds a frame for each PDU. A Framer followed by a Pulse Shaper is a Transmitter.

  Input:
      pdus: It takes PDUs, bare vectors or strings of up to 4096 bytes each, and drops any other message with a warning.

  Output:
      It gives the polarities of each symbol's pulses as signed bytes, and zeros in the gap between frames. Each frame is tagged with packet_len, tx_sob, tx_eob and its metadata, such as tx_time. The USRP Sink of gr-uhd sends a frame at its tx_time, and the Soapy sinks ignore that tag.

  Parameters:
      Error correction: This is the rate of the convolutional code, whose constraint length is 7. The receiver reads the rate from each header.
      Frame version: Choose 1 for receivers of gr-diruwb 0.1. Such frames have neither a code nor a hash of their file.

file_format: 1
