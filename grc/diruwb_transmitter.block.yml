id: diruwb_transmitter
label: Transmitter
category: '[DIR-UWB]/Frames'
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
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or link.pulses <= 32 or not 'frames need a link with at most 32 pulses a symbol' }
- ${ 0 <= gap_symbols <= 1000000 or not 'the gap must be 0 to 1000000 symbols' }
- ${ fec == 'none' or frame_version == '2' or not 'error correction needs frame version 2' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.transmitter(${getattr(link(), 'in_program', link)}, gap_symbols=${gap_symbols}, fec='${fec}', frame_version=${frame_version})

documentation: |-
  This block sends each PDU as a frame of pilots, a header, the scrambled payload and a CRC. The symbols of a frame follow each other without a guard.

  Input:
      pdus: It takes PDUs, bare vectors or strings of up to 4096 bytes each, and drops any other message with a warning. The frames are numbered as they come, unless the metadata gives sequence, total and file_id.

  Output:
      It gives samples. The tag packet_len holds the length of each frame with its gap, and tx_sob and tx_eob mark its ends. Metadata such as tx_time becomes tags on its first sample. The USRP Sink of gr-uhd sends a frame at its tx_time, and the Soapy sinks ignore that tag.

  Parameters:
      Error correction: This is the rate of the convolutional code, whose constraint length is 7. The receiver reads the rate from each header.
      Frame version: Choose 1 for receivers of gr-diruwb 0.1. Such frames have neither a code nor a hash of their file.

file_format: 1
