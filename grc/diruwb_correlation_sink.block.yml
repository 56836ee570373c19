id: diruwb_correlation_sink
label: Correlation Sink
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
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

inputs:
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

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.correlation_sink(
        ${path}, ${getattr(link(), 'in_program', link)}, dumps=${dumps}, metric='${metric}',
        reach=${reach}, lags_samples=${lags_samples})

documentation: |-
  This block writes an autocorrelator's outputs as NAME.sigmf-meta, NAME.csv or NAME.npy. The file gets its name when the flowgraph ends.

  Input:
      It takes y, the correlations of the single pulses, or if it observes z, their sum under the amplitude code. An rx_time tag that shows lost samples gives a warning, and a gap in SigMF.

  Parameters:
      Dumps, Reach, Or Lags: Give the same values as in the Autocorrelator. SigMF and CSV state them.

file_format: 1
