id: diruwb_payload_source
label: Payload Source
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: message.txt
- id: frame_bytes
  label: Frame (bytes)
  dtype: int
  default: '128'

outputs:
- domain: message
  id: pdus

asserts:
- ${ path or not 'choose a file' }
- ${ 1 <= frame_bytes <= 4096 or not 'a frame holds 1 to 4096 bytes' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.payload_source(${path}, frame_bytes=${frame_bytes})

documentation: |-
  This block cuts a file into numbered PDUs for the Transmitter, and then ends the flowgraph. It keeps to the pace of the blocks that read them.

  Output:
      pdus: The metadata of each PDU holds sequence, total and file_id.

file_format: 1
