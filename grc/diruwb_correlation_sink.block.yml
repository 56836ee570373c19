id: diruwb_correlation_sink
label: Correlation Sink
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
- id: dumps
  label: Dumps
  dtype: int
  default: '1'
  hide: ${ 'none' if dumps > 1 else 'part' }
- id: metric
  label: Metric
  dtype: enum
  default: pulse
  options: [symbol, pulse]
  option_labels: [Symbol (z), Pulse (y)]
  hide: ${ 'part' if metric == 'pulse' else 'none' }

inputs:
- label: y
  domain: stream
  dtype: float
  vlen: ${ link.pulses * dumps if metric == 'pulse' else 1 }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric sees dumps' }
- ${ path or not 'choose a file' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.correlation_sink(${path}, ${link}, dumps=${dumps}, metric='${metric}')

documentation: |-
  This block writes an autocorrelator's outputs as NAME.sigmf-meta, NAME.csv or NAME.npy. The file gets its name when the flowgraph ends.

  Input:
      It takes y, the correlations of the single pulses, or for the symbol metric z, their sum under the amplitude code.

file_format: 1
