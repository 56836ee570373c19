id: diruwb_equalizer
label: Equalizer
category: '[DIR-UWB]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: detector
  label: Detector
  dtype: string
  default: sdp
  options: [sdp, slicer, exhaustive, ml, dfe]
  option_labels: [SDP, Slicer, Exhaustive, Max. likelihood, Decision feedback]
  hide: ${ 'none' if own_detector is None else 'part' }
- id: own_detector
  label: Or Your Own
  dtype: raw
  default: None
  hide: ${ 'part' if own_detector is None else 'none' }
- id: metric
  label: Metric
  dtype: enum
  default: None
  options: [None, symbol, pulse]
  option_labels: [Usual, Symbol (z), Pulse (y)]
- id: dumps
  label: Dumps
  dtype: int
  default: '1'
  hide: ${ 'none' if dumps > 1 else 'part' }
- id: solver
  label: Solver
  dtype: enum
  default: native
  options: [native, scs]
  option_labels: [Native, CVXPY with SCS]
  hide: ${ 'part' if detector == 'sdp' else 'all' }
- id: rounding
  label: Rounding
  dtype: string
  default: None
  options: [None, sign, refined]
  option_labels: [Usual, Sign, Refined]
  hide: ${ 'none' if detector == 'sdp' else 'all' }
- id: seed
  label: Rounding Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if detector == 'sdp' and rounding != 'sign' else 'all' }
- id: channel
  label: Channel, If Not Tagged
  dtype: string
  default: ''
  hide: ${ 'none' if channel else 'part' }
- id: taps
  label: Or Its Taps
  dtype: raw
  default: None
  hide: ${ 'part' if taps is None else 'none' }
- id: channel_seed
  label: Its Seed
  dtype: int
  default: '0'
  hide: ${ 'none' if channel else 'all' }
- id: ebn0_db
  label: Its Eb/N0 (dB)
  dtype: real
  default: '20'
  hide: ${ 'none' if channel or taps is not None else 'all' }

inputs:
- domain: stream
  dtype: float
  vlen: ${ link.pulses * dumps if metric == 'pulse' or dumps > 1 else 1 }

outputs:
- label: bits
  domain: stream
  dtype: byte
- label: soft
  domain: stream
  dtype: float
  optional: true
- label: llrs
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ detector in ('sdp', 'slicer', 'exhaustive', 'ml', 'dfe') or not 'the detector must be sdp, slicer, exhaustive, ml or dfe' }
- ${ rounding in ('None', 'sign', 'refined') or not 'the rounding must be Usual, sign or refined' }
- ${ own_detector is None or callable(own_detector) or not 'your own detector must be a function or a class' }
- ${ 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric sees dumps' }
- '${ link.block_symbols <= {''exhaustive'': 20, ''ml'': 12}.get(detector, 256) or not ''exhaustive search takes blocks of up to 20 symbols, and ml up to 12: use sdp'' }'
- ${ taps is None or not channel or not 'give a channel or its taps, not both' }
- ${ min(seed, channel_seed) >= 0 or not 'a seed cannot be negative' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.equalizer(
        ${link},
        detector=${detector if str(own_detector) == 'None' else own_detector},
        metric=${repr(None if str(metric) == 'None' else str(metric))},
        solver='${solver}',
        rounding=${None if str(rounding) == repr('None') else rounding},
        seed=${seed},
        channel=${channel if str(taps) == 'None' else taps},
        channel_seed=${channel_seed},
        ebn0_db=${ebn0_db},
        dumps=${dumps})
  callbacks:
  - set_detector(${detector if str(own_detector) == 'None' else own_detector})
  - set_rounding(${None if str(rounding) == repr('None') else rounding})

documentation: |-
  Echoes make each output of the Autocorrelator depend on products of the symbols around it. This block knows the channel, and finds the bits of each block of symbols that best explain those outputs, by semidefinite relaxation (SDP) or with another detector.

  Input:
      It takes the Autocorrelator's z for the symbol metric, or its y for the pulse metric. The values may be in any unit.

  Output:
      bits: Each byte holds one bit.
      soft: This optional output has the decision variables after equalization.
      llrs: This optional output has ln P(1)/P(0) of each bit, for gr-fec's decoders. To use it, connect soft too, if only to a Null Sink.

  Parameters:
      Detector: It can change while the flowgraph runs.
      Or Your Own: Name a function of kernels and observations, such as mine.decide from a Python Module block.
      Metric: Symbol is the paper's, and Pulse makes fewer errors. Usual means Symbol, or Pulse if there are several dumps.
      Rounding: This is how SDP turns its solution into bits, and it can change while the flowgraph runs. Sign is the paper's, and Refined makes fewer errors. Usual means Sign, or Refined for an odd number of pulses.
      Dumps: Give the same number as in the Autocorrelator.
      Channel, If Not Tagged: For recorded samples, give the channel's name or file. Leave it empty after a Multipath Channel, whose tags say it.
      Or Its Taps: You can also give that channel as a list of taps at the link's sample rate.

file_format: 1
