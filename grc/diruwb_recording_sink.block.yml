id: diruwb_recording_sink
label: Recording Sink
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: recording.sigmf-meta
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: datatype
  label: Datatype
  dtype: enum
  default: None
  options: [None, '''rf32_le''', '''ri16_le''', '''ri8''', '''ru8''', '''cf32_le''', '''ci16_le''', '''ci8''', '''cu8''']
  option_labels: [By the file's name, rf32_le, ri16_le, ri8, ru8, cf32_le, ci16_le, ci8, cu8]
  hide: part
- id: scale
  label: Scale (factor)
  dtype: real
  default: '1'
  hide: part
- id: sample_rate
  label: Its Rate (S/s; 0 the link's)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: centre_hz
  label: Frequency (Hz; 0 as tagged)
  dtype: real
  default: '0'
  hide: ${ 'none' if centre_hz else 'part' }

inputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ path or not 'choose a file' }
- ${ not link or datatype == 'None' or (datatype[1] == 'c') == link.complex_samples or not 'the datatype and the link must both be real or both be complex' }
- ${ not link or sample_rate == 0 or sample_rate >= link.least_sample_rate or not 'the pulse does not fit in that sample rate' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.recording_sink(
        ${path},
        ${getattr(link(), 'in_program', link)},
        datatype=${datatype},
        scale=${scale},
        sample_rate=${sample_rate} or None,
        centre_hz=${centre_hz} or None)

documentation: |-
  This block writes NAME.sigmf-meta with the link in it, NAME.wav, NAME.csv, or a raw file. The file gets its name when the flowgraph ends.

  Input:
      It takes samples, and multiplies them by the scale. Integer datatypes then hold values from -1 to +1. An rx_time tag that shows lost samples gives a warning, and a gap in SigMF.

  Parameters:
      Its Rate: The samples are resampled to this rate, for a generator that has a rate of its own.
      Frequency: SigMF stores it as the frequency that the radio was tuned to. With 0 it is taken from rx_freq tags, and left out if there are none.

file_format: 1
