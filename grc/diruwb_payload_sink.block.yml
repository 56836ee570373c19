id: diruwb_payload_sink
label: Payload Sink
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: ''

inputs:
- domain: message
  id: frames

asserts:
- ${ path or not 'choose a file' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.payload_sink(${path})

documentation: |-
  Puts the good frames in order and writes them. When the flowgraph ends, the file gets its name, and the block fails if any frame was bad or missing, or a file does not match its identity.

  Input:
      frames: from the Receiver's port of that name.

file_format: 1
