id: diruwb_payload_sink
label: Payload Sink
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: received.bin

inputs:
- domain: message
  id: frames

asserts:
- ${ path or not 'choose a file' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.payload_sink(${path})

documentation: |-
  This block puts the good frames in order and writes their payloads to a file, which gets its name when the flowgraph ends. The block then fails if any frame was bad or missing, or if the file does not match the hash in its frames.

  Input:
      frames: Connect it to the Receiver's port of that name.

file_format: 1
