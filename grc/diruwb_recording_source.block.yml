id: diruwb_recording_source
label: Recording Source
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: recording.sigmf-meta
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: sample_rate
  label: Its Rate (S/s; 0 as stated)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: signal
  label: Signal
  dtype: string
  default: ''
  hide: part
- id: datatype
  label: Raw Datatype
  dtype: enum
  default: None
  options: [None, '''rf32_le''', '''ri16_le''', '''ri8''', '''ru8''', '''cf32_le''', '''ci16_le''', '''ci8''', '''cu8''']
  option_labels: [By the file's name, rf32_le, ri16_le, ri8, ru8, cf32_le, ci16_le, ci8, cu8]
  hide: part
- id: offset_hz
  label: Offset (Hz; None as stated)
  dtype: raw
  default: None
  hide: ${ 'part' if offset_hz is None else 'none' }
- id: start_sample
  label: Start (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if start_sample else 'part' }
- id: length_samples
  label: Length (samples; 0 for all)
  dtype: int
  default: '0'
  hide: ${ 'none' if length_samples else 'part' }

outputs:
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ path or not 'choose a file' }
- ${ not link or datatype == 'None' or (datatype[1] == 'c') == link.complex_samples or link.complex_samples and offset_hz or not 'without an offset, the datatype and the link must both be real or both be complex' }
- ${ sample_rate >= 0 or not 'the sample rate cannot be negative' }
- ${ offset_hz is None or isinstance(offset_hz, (int, float)) or not 'the offset must be a number or None' }
- ${ not link or not offset_hz or link.complex_samples or not 'only a complex link takes an offset' }
- ${ start_sample >= 0 and length_samples >= 0 or not 'the start and the length cannot be negative' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.recording_source(
        ${path},
        ${getattr(link(), 'in_program', link)},
        sample_rate=${sample_rate} or None,
        signal=${signal},
        datatype=${datatype},
        offset_hz=${offset_hz},
        start_sample=${start_sample},
        length_samples=${length_samples} or None)

documentation: |-
  This block reads a recording, such as SigMF, WAV, an oscilloscope's file or raw samples, and resamples it to the link's rate.

  Output:
      It gives samples, with integers scaled to lie from -1 to +1. A frequency that the file states becomes an rx_freq tag. A gap in the recording becomes a pause, so that no frame is decoded across it.

  Parameters:
      Its Rate: Give it if the file states none.
      Signal: If the file has several, pick one by name or by its number from 1. If this is empty, the first is read.
      Raw Datatype: Give it for a file that has no header, and whose ending names no type.
      Offset: Where the signal of a complex link lies in the recording, which may then be real. It is mixed down from there. With None, the link's carrier and the frequency that the file states give it.
      Start, Length: They pick a part of the file, in its own samples.

file_format: 1
