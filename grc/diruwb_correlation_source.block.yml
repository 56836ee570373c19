id: diruwb_correlation_source
label: Correlation Source
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: y.sigmf-meta
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: dumps
  label: Dumps
  dtype: int
  default: '1'
  hide: ${ 'none' if dumps > 1 else 'part' }
- id: reach
  label: Reach (pulses)
  dtype: int
  default: '1'
  hide: ${ 'none' if reach > 1 else 'part' }
- id: lags_samples
  label: Or Lags (samples)
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if len(lags_samples) else 'part' }
- id: metric
  label: Observes
  dtype: enum
  default: pulse
  options: [symbol, pulse]
  option_labels: [z (the paper's), y (fewer errors)]
  hide: ${ 'part' if metric == 'pulse' else 'none' }
- id: datatype
  label: Raw Datatype
  dtype: enum
  default: None
  options: [None, '''rf32_le''', '''ri16_le''', '''ri8''', '''ru8''']
  option_labels: [By the file's name, rf32_le, ri16_le, ri8, ru8]
  hide: part
- id: start_sample
  label: Start (rows)
  dtype: int
  default: '0'
  hide: ${ 'none' if start_sample else 'part' }
- id: length_samples
  label: Length (rows; 0 for all)
  dtype: int
  default: '0'
  hide: ${ 'none' if length_samples else 'part' }

outputs:
- label: y
  domain: stream
  dtype: float
  vlen: ${ (diruwb.lines_of_block(vars()) or 1) * dumps if link and metric == 'pulse' else 1 }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric, which observes y, sees dumps' }
- ${ path or not 'choose a file' }
- ${ not link or diruwb.lines_of_block(vars()) or not 'give a reach of 1 to 32 or else different lags from 0 on, for at most 128 lines' }
- ${ not link or metric != 'symbol' or reach == 1 and set(lags_samples) <= set(link.delays_samples) or not 'z holds only the lines from a pulse to the next, so observe y' }
- ${ start_sample >= 0 and length_samples >= 0 or not 'the start and the length cannot be negative' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.correlation_source(
        ${path}, ${getattr(link(), 'in_program', link)}, dumps=${dumps}, metric='${metric}', datatype=${datatype},
        reach=${reach},
        lags_samples=${lags_samples},
        start_sample=${start_sample},
        length_samples=${length_samples} or None)

documentation: |-
  This block reads a table of an autocorrelator's outputs, with one row for each symbol. The table may be SigMF, CSV, .npy or raw values.

  Output:
      It gives y, the correlations of the single pulses, or if it observes z, their sum under the amplitude code. Connect it to a Kernel Learner.

  Parameters:
      Dumps, Reach, Or Lags: The table must have those delay lines, and so many columns for each.
      Start, Length: They pick a part of the table.

file_format: 1
