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
  options: [sdp, slicer, exhaustive, ml]
  option_labels: [SDP, Slicer, Exhaustive, Max. likelihood]
- id: metric
  label: Metric
  dtype: enum
  default: symbol
  options: [symbol, pulse]
  option_labels: [Symbol (z), Pulse (y)]
- id: solver
  label: Solver
  dtype: enum
  default: native
  options: [native, scs]
  option_labels: [Native, CVXPY with SCS]
  hide: ${ 'part' if detector == 'sdp' else 'all' }
- id: rounding
  label: Rounding
  dtype: enum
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
  vlen: ${ link.pulses if metric == 'pulse' else 1 }

outputs:
- label: bits
  domain: stream
  dtype: byte
- label: soft
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ detector in ('sdp', 'slicer', 'exhaustive', 'ml') or not 'the detector must be sdp, slicer, exhaustive or ml' }
- '${ link.block_symbols <= {''exhaustive'': 20, ''ml'': 12}.get(detector, 256) or not ''exhaustive search takes blocks of up to 20 symbols, and ml up to 12: use sdp'' }'
- ${ taps is None or not channel or not 'give a channel or its taps, not both' }
- ${ min(seed, channel_seed) >= 0 or not 'a seed cannot be negative' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.equalizer(
        ${link},
        detector=${detector},
        metric='${metric}',
        solver='${solver}',
        rounding=${repr(None if str(rounding) == 'None' else str(rounding))},
        seed=${seed},
        channel=${channel if str(taps) == 'None' else taps},
        channel_seed=${channel_seed},
        ebn0_db=${ebn0_db})
  callbacks:
  - set_detector(${detector})

documentation: |-
  Undoes the second-order Volterra interference within each block, by semidefinite relaxation or another detector.

  Input:
      The Autocorrelator's z for the symbol metric, or its y for the pulse metric. It may be in any unit.

  Output:
      bits: one a byte.
      soft: optional; the decision variables after equalization.

  Parameters:
      Detector: can change while the flowgraph runs.
      Metric, Rounding: Symbol and Sign are the paper's; Pulse and Refined make fewer errors. Usual is Sign, or Refined for an odd number of pulses.
      Channel, If Not Tagged: a name or a file, for recorded samples. Leave it empty after a Multipath Channel.
      Or Its Taps: that channel as a list of taps at the link's sample rate.

file_format: 1
