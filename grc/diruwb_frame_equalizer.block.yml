id: diruwb_frame_equalizer
label: Frame Equalizer
category: '[DIR-UWB]/Frames'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: detector
  label: Detector
  dtype: enum
  default: sdp
  options: [auto, sdp, slicer, exhaustive, dfe, viterbi]
  option_labels: [Several in turn, SDP (the paper's), Slicer (no equalizer), Exhaustive search, Decision feedback, Viterbi search]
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
  hide: ${ 'part' if detector in ('sdp', 'auto') else 'all' }
- id: rounding
  label: Rounding
  dtype: enum
  default: refined
  options: [sign, refined, list]
  option_labels: [Sign (the paper's), Refined (fewer errors), List (better soft values)]
  hide: ${ 'none' if detector == 'sdp' else 'part' if detector == 'auto' else 'all' }
- id: seed
  label: Rounding Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if detector in ('sdp', 'auto') and rounding != 'sign' else 'all' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part

inputs:
- label: y
  domain: stream
  dtype: float
  vlen: ${ (diruwb.lines_of_block(vars()) or 1) * dumps if link and metric == 'pulse' else 1 }

outputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: frames
  optional: true
- domain: message
  id: llrs
  optional: true

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or link.pulses <= 32 and diruwb.lines_of_block(vars()) * dumps <= 128 or not 'frames need at most 32 pulses and 128 values a symbol' }
- ${ threads >= 1 or not 'it needs at least 1 thread' }
- ${ seed >= 0 or not 'a seed cannot be negative' }
- ${ not link or 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric, which observes y, sees dumps' }
- ${ not link or diruwb.lines_of_block(vars()) or not 'give a reach of 1 to 32 or else different lags from 0 on, for at most 128 lines' }
- ${ not link or metric != 'symbol' or reach == 1 and set(lags_samples) <= set(link.delays_samples) or not 'z holds only the lines from a pulse to the next, so observe y' }
- ${ 1 <= memory <= 12 or not 'the memory must be 1 to 12 bits' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.frame_equalizer(
        ${getattr(link(), 'in_program', link)},
        detector='${detector}',
        metric='${metric}',
        solver='${solver}',
        rounding='${rounding}',
        seed=${seed},
        threads=${threads},
        dumps=${dumps},
        reach=${reach},
        lags_samples=${lags_samples},
        memory=${memory})

documentation: |-
  This is the SDP equalizer for frames. It decides each payload, learns a better model of the channel from those decisions, and decides again until the CRC holds.

  Input:
      It takes what a Kernel Learner passes on.

  Output:
      pdus: Each good frame comes out as a PDU. Its metadata holds start_sample, sequence, fit_db and rounds. It also holds rx_time if the stream has that tag.
      frames: Every frame comes out here, good or bad, with crc_ok and status.
      llrs: Each payload comes out as floats for gr-fec's Async Decoder. They are ln P(1)/P(0) of its bits, or of its codeword's bits if the frame is coded.

  Parameters:
      Detector: "Several in turn" is SDP, which then also tries flipping the four least sure bits of a frame without a code.
      Observes, Dumps, Reach, Or Lags: Give the same values as in the Kernel Learner.
      Memory: The Viterbi search has 2 to this power of states. One more doubles its time, and helps with long echoes.

file_format: 1
