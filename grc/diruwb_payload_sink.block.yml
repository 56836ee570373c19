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
  Puts the good frames in order and writes them when the flowgraph ends. It then fails if any were bad or missing.

  Input:
      frames: from the Receiver's port of that name.

file_format: 1
