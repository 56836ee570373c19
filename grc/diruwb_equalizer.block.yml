id: diruwb_equalizer
label: SDP Equalizer
category: "[DIR-UWB]/The Paper's Chain"
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: detector
  label: Detector
  dtype: string
  default: sdp
  options: [sdp, slicer, exhaustive, ml, dfe, viterbi]
  option_labels: [SDP (the paper's), Slicer (no equalizer), Exhaustive search, Maximum likelihood, Decision feedback, Viterbi search]
  hide: ${ 'none' if own_detector is None else 'part' }
- id: own_detector
  label: Or Your Own
  dtype: raw
  default: None
  hide: ${ 'part' if own_detector is None else 'none' }
- id: metric
  label: Observes
  dtype: enum
  default: None
  options: [None, symbol, pulse]
  option_labels: ["z (the paper's); y with more than its front end", z (the paper's), y (fewer errors)]
  hide: ${ 'none' if live_metric is None else 'part' }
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
- id: tail
  label: Tail (symbols)
  dtype: int
  default: '0'
  hide: ${ 'none' if tail else 'part' }
- id: joint
  label: Other Users
  dtype: enum
  default: none
  options: [none, own, all]
  option_labels: [Taken as noise, Decided too, "Decided too, and put out"]
  hide: ${ 'part' if joint == 'none' else 'none' }
- id: input_dumps
  label: Dumps of the Input
  category: Switching
  dtype: int
  default: '0'
  hide: ${ 'none' if input_dumps else 'part' }
- id: live_metric
  label: Observes (variable)
  category: Switching
  dtype: raw
  default: None
  hide: ${ 'part' if live_metric is None else 'none' }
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
  dtype: string
  default: None
  options: [None, sign, refined, list]
  option_labels: ["Sign (the paper's); refined for odd Np", Sign (the paper's), Refined (fewer errors), List (better soft values)]
  hide: ${ 'all' if detector != 'sdp' else 'part' if rounding == 'None' else 'none' }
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
  vlen: ${ (diruwb.lines_of_block(vars()) or 1) * (input_dumps or dumps) if link and (input_dumps or metric == 'pulse' or metric == 'None' and (dumps > 1 or reach > 1 or len(lags_samples) or tail or joint != 'none')) else 1 }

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
- domain: message
  id: others
  optional: true
  hide: ${ joint != 'all' }

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ detector in ('sdp', 'slicer', 'exhaustive', 'ml', 'dfe', 'viterbi') or not 'the detector must be sdp, slicer, exhaustive, ml, dfe or viterbi' }
- ${ rounding in ('None', 'sign', 'refined', 'list') or not 'the rounding must be one of the choices, or a variable with sign, refined or list' }
- ${ live_metric in (None, 'symbol', 'pulse') or not 'the variable must hold symbol for z, or pulse for y' }
- ${ live_metric is None or input_dumps or not 'to observe by a variable, give the dumps of the input' }
- ${ own_detector is None or callable(own_detector) or not 'your own detector must be a function or a class' }
- ${ not link or 1 <= dumps and max(dumps, input_dumps) <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ input_dumps >= 0 and input_dumps % max(dumps, 1) == 0 or not 'the dumps of the input must be 0, or a multiple of Dumps' }
- ${ dumps == 1 or (live_metric or metric) != 'symbol' or not 'only the pulse metric, which observes y, sees dumps' }
- '${ not link or link.block_symbols <= {''exhaustive'': 20, ''ml'': 12}.get(detector, 256) or not ''exhaustive search takes blocks of up to 20 symbols, and ml up to 12: use sdp'' }'
- ${ taps is None or not channel or not 'give a channel or its taps, not both' }
- ${ min(seed, channel_seed) >= 0 or not 'a seed cannot be negative' }
- ${ not link or diruwb.lines_of_block(vars()) or not 'give a reach of 1 to 32 or else different lags from 0 on, for at most 128 lines' }
- ${ not link or input_dumps or metric != 'symbol' or reach == 1 and set(lags_samples) <= set(link.delays_samples) or not 'z holds only the lines from a pulse to the next, so observe y' }
- ${ not link or 0 <= tail < link.slot_symbols - link.lead_symbols - link.block_symbols or not 'the tail must be 0 or more, and end within the guard' }
- ${ 1 <= memory <= 12 or not 'the memory must be 1 to 12 bits' }
- ${ joint == 'none' or own_detector is not None or detector in ('sdp', 'slicer', 'exhaustive') or not 'only sdp, exhaustive search and your own detector can decide other users too' }
- ${ joint != 'all' or detector == 'slicer' or (live_metric or metric) != 'symbol' or not 'z holds only the lines of the wanted user, so observe y' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.equalizer(
        ${getattr(link(), 'in_program', link)},
        detector=${detector if str(own_detector) == 'None' else own_detector},
        metric=${repr(None if metric == 'None' else str(metric)) if str(live_metric) == 'None' else live_metric},
        solver='${solver}',
        rounding=${None if str(rounding) == repr('None') else rounding},
        seed=${seed},
        channel=${channel if str(taps) == 'None' else taps},
        channel_seed=${channel_seed},
        ebn0_db=${ebn0_db},
        dumps=${dumps},
        input_dumps=${input_dumps},
        reach=${reach},
        lags_samples=${lags_samples},
        tail=${tail},
    % if joint == 'none':
        memory=${memory})
    % else:
        memory=${memory},
        joint='${joint}')
    % endif
  callbacks:
  - set_detector(${detector if str(own_detector) == 'None' else own_detector})
  - set_rounding(${None if str(rounding) == repr('None') else rounding})
  - set_metric(${repr(None if metric == 'None' else str(metric)) if str(live_metric) == 'None' else live_metric}, ${dumps if input_dumps() else dumps()})

documentation: |-
  Echoes make each output of the Autocorrelator depend on products of the symbols around it. This block knows the channel, and finds the bits of each block of symbols that best explain those outputs, by semidefinite relaxation (SDP) or with another detector.

  Input:
      It takes the Autocorrelator's z or y, as Observes says. The values may be in any unit.

  Output:
      bits: Each byte holds one bit.
      soft: This optional output has the decision variables after equalization.
      llrs: This optional output has ln P(1)/P(0) of each bit, for gr-fec's decoders. To use it, connect soft too, if only to a Null Sink.
      others: If other users are put out, each PDU has the bits that one of them sent during a block, with its number in user and its place in start_sample.

  Parameters:
      Link: When the flowgraph starts, this block warns if the sender has another link.
      Detector: It can change while the flowgraph runs.
      Or Your Own: Name a function of kernels and observations, such as mine.decide from a Python Module block.
      Observes: y holds the correlation of each pulse, and z is their sum. Python and the command call this the metric, pulse or symbol.
      Rounding: This is how SDP turns its solution into bits, and it can change while the flowgraph runs. Sign is the paper's, and Refined makes fewer errors. List decides as Refined does, and gives better values at the output llrs. Signs alone lose too much if Np, the number of pulses in a symbol, is odd.
      Dumps: Give the same number as in the Autocorrelator, unless you set Dumps of the Input.
      Reach, Or Lags: Give the same as in the Autocorrelator.
      Tail: The block goes on observing for so many symbol periods after each block of symbols, where the echoes of the last bits lie.
      Other Users: The block can decide their symbols together with the wanted ones, which removes most of the errors that they cause. It is told their links, channels and timing by the tags of a Multipath Channel. By default it then observes y, and its rounding is Refined. Python and the command call the choices joint none, own and all. To put out their bits it needs a line for each of their delays, so give those in Or Lags: list(range(26, 55)) covers the random users of the reference link.
      Dumps of the Input: Give the Autocorrelator's dumps here, and connect its y. The block then adds that up to what Observes and Dumps ask for, and Dumps can change while the flowgraph runs.
      Observes (variable): With Dumps of the Input, name a variable that holds 'pulse' or 'symbol'. It replaces the choice in Observes, and can change while the flowgraph runs.
      Channel, If Not Tagged: For recorded samples, give the channel's name or file. Leave it empty after a Multipath Channel, whose tags say it.
      Or Its Taps: You can also give that channel as a list of taps at the link's sample rate.
      Memory: The Viterbi search has 2 to this power of states. One more doubles its time, and helps with long echoes.

file_format: 1
