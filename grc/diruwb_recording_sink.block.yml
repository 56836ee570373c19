id: diruwb_recording_sink
label: Recording Sink
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: ''
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: datatype
  label: Datatype
  dtype: enum
  default: None
  options: [None, '''rf32_le''', '''ri16_le''', '''ri8''', '''cf32_le''', '''ci16_le''', '''ci8''']
  option_labels: [Automatic, rf32_le, ri16_le, ri8, cf32_le, ci16_le, ci8]
  hide: part
- id: scale
  label: Scale (factor)
  dtype: real
  default: '1'
  hide: part

inputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ path or not 'choose a file' }
- ${ datatype == 'None' or (datatype[1] == 'c') == link.complex_samples or not 'the datatype and the link must both be real or both be complex' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.recording_sink(${path}, ${link}, datatype=${datatype}, scale=${scale})

documentation: |-
  Writes NAME.sigmf-meta with the link in it, NAME.csv, or a raw file. The file gets its name when the flowgraph ends.

  Input:
      Samples. After the scale, integer datatypes hold +-1.

file_format: 1
