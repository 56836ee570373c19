id: diruwb_stream_equalizer
label: Stream Equalizer
category: '[DIR-UWB]/Streams'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: training
  label: Learns From
  dtype: enum
  default: blind
  options: [blind, prbs7, prbs9, prbs15, prbs23, prbs31, file, list]
  option_labels: [Nothing known (blind), PRBS7, PRBS9, PRBS15, PRBS23, PRBS31, Known bits in a file, Known bits in a list]
- id: known_file
  label: Known Bits
  dtype: file_open
  default: ''
  hide: ${ 'none' if training == 'file' else 'all' }
- id: known_bits
  label: Known Bits
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if training == 'list' else 'all' }
- id: detector
  label: Detector
  dtype: enum
  default: sdp
  options: [sdp, slicer, exhaustive, dfe, viterbi]
  option_labels: [SDP (the paper's), Slicer (no equalizer), Exhaustive search, Decision feedback, Viterbi search]
- id: metric
  label: Observes
  dtype: enum
  default: pulse
  options: [symbol, pulse]
  option_labels: [z (the paper's), y (fewer errors)]
  hide: ${ 'part' if metric == 'pulse' else 'none' }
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
- id: memory
  label: Memory (bits)
  dtype: int
  default: '6'
  hide: ${ 'none' if detector == 'viterbi' else 'all' }
- id: solver
  label: Solver
  dtype: enum
  default: native
  options: [native, scs]
  option_labels: [Native (fast), CVXPY with SCS]
  hide: ${ 'part' if detector == 'sdp' else 'all' }
- id: rounding
  label: Rounding
  dtype: enum
  default: refined
  options: [sign, refined, list]
  option_labels: [Sign (the paper's), Refined (fewer errors), List (better soft values)]
  hide: ${ 'none' if detector == 'sdp' else 'all' }
- id: seed
  label: Rounding Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if detector == 'sdp' and rounding != 'sign' else 'all' }
- id: report
  label: Print the Counts
  dtype: bool
  default: 'False'
  hide: part

inputs:
- label: y
  domain: stream
  dtype: float
  vlen: ${ (diruwb.lines_of_block(vars()) or 1) * dumps if link and metric == 'pulse' else 1 }

outputs:
- label: bits
  domain: stream
  dtype: byte
- label: llrs
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or link.pulses <= 32 and diruwb.lines_of_block(vars()) * dumps <= 128 or not 'it learns from at most 32 pulses and 128 values a symbol' }
- ${ seed >= 0 or not 'a seed cannot be negative' }
- ${ not link or 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric, which observes y, sees dumps' }
- ${ not link or diruwb.lines_of_block(vars()) or not 'give a reach of 1 to 32 or else different lags from 0 on, for at most 128 lines' }
- ${ not link or metric != 'symbol' or reach == 1 and set(lags_samples) <= set(link.delays_samples) or not 'z holds only the lines from a pulse to the next, so observe y' }
- ${ 1 <= memory <= 12 or not 'the memory must be 1 to 12 bits' }
- ${ training != 'file' or known_file or not 'name the file of the known bits' }
- ${ training != 'list' or len(known_bits) >= 32 and set(known_bits) == set([0, 1]) or not 'it needs 32 or more known bits, 0 and 1' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.stream_equalizer(
        ${getattr(link(), 'in_program', link)},
        training=${ known_file if training == 'file' else known_bits if training == 'list' else repr(str(training)) },
        detector='${detector}',
        metric='${metric}',
        dumps=${dumps},
        reach=${reach},
        lags_samples=${lags_samples},
        solver='${solver}',
        rounding='${rounding}',
        memory=${memory},
        seed=${seed},
        report=${report})

documentation: |-
  This is the SDP equalizer for any differential signal, without frames or a known channel. It learns how the bits shape its input, goes on learning from its decisions, and finds the signal again after a pause.

  Input:
      It takes an Autocorrelator's y, or its z.

  Output:
      bits: There is one for each symbol, up to 2,304 symbols late. The tag diruwb_in_lock is True where a lock begins, and False where it ends. Outside a lock, the bits are only guesses.
      llrs: These are ln P(1)/P(0) of the bits, for a decoder.

  Parameters:
      Learns From: A PRBS may have any phase and polarity. Known bits may occur anywhere, and their file has a byte, 0 or 1, for each.
      Observes, Dumps, Reach, Or Lags: Give the same values as in the Autocorrelator. It needs far less signal with 4 dumps, or with a reach of 4.
      Memory: The Viterbi search has 2 to this power of states.
      Print the Counts: At the end of the run it prints how many symbols were in lock, and with a PRBS the error rate beside the slicer's.

file_format: 1
