id: diruwb_correlation_source
label: Correlation Source
category: '[DIR-UWB]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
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
- id: datatype
  label: Raw Datatype
  dtype: enum
  default: None
  options: [None, '''rf32_le''', '''ri16_le''', '''ri8''', '''ru8''']
  option_labels: [Automatic, rf32_le, ri16_le, ri8, ru8]
  hide: part

outputs:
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
  make: |-
    diruwb.correlation_source(
        ${path}, ${link}, dumps=${dumps}, metric='${metric}', datatype=${datatype})

documentation: |-
  This block reads a table of an autocorrelator's outputs, with one row for each symbol. The table may be SigMF, CSV, .npy or raw values.

  Output:
      It gives y, the correlations of the single pulses, or for the symbol metric z, their sum under the amplitude code. Connect it to a Kernel Learner.

  Parameters:
      Dumps: The table must have so many columns for each pulse.

file_format: 1
