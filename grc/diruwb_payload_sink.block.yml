id: diruwb_payload_sink
label: Payload Sink
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: received.bin
- id: link_number
  label: Link Number
  dtype: int
  default: '1'
  hide: ${ 'part' if link_number == 1 else 'none' }

inputs:
- domain: message
  id: frames

asserts:
- ${ path or not 'choose a file' }
- ${ link_number >= 1 or not 'links count from 1' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.payload_sink(${path}, link_number=${link_number})

documentation: |-
  This block puts the good frames in order and writes their payloads to a file, which gets its name when the flowgraph ends. The block then fails if any frame was bad or missing, or if the file does not match the hash in its frames.

  Input:
      frames: Connect it to the Receiver's port of that name.

  Parameters:
      Link Number: If the Receiver has Other Links, give each link a Payload Sink. Number 1 takes the frames of the Receiver's Link, and 2 those of the first of the others.

file_format: 1
