id: diruwb_kernel_learner
label: Kernel Learner
category: '[DIR-UWB]'
flags: [python]

parameters:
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

outputs:
- label: y
  domain: stream
  dtype: float
  vlen: ${ link.pulses * dumps if metric == 'pulse' else 1 }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric sees dumps' }
- ${ link.pulses <= 32 and link.pulses * dumps <= 128 or not 'frames need at most 32 pulses and 128 values a symbol' }

templates:
  imports: from gnuradio import diruwb
  make: diruwb.kernel_learner(${link}, dumps=${dumps}, metric='${metric}')

documentation: |-
  This block finds frames in an autocorrelator's outputs, and reads their headers. From the pilots it learns the noise and the Volterra kernels, which say how each output depends on the symbols. It is told nothing of the channel, timing or level, and sees no sample.

  Input:
      It takes y, the correlations of the single pulses, or for the symbol metric z, their sum under the amplitude code. Each value of the vector may have its own unit, sign and offset.

  Output:
      It passes its input on to the Frame Equalizer, with a diruwb_lesson tag on each frame.

  Parameters:
      Dumps: Give the same number as in the Autocorrelator.

file_format: 1
