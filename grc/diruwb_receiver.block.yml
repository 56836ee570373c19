id: diruwb_receiver
label: Receiver
category: '[DIR-UWB]/Frames'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars())
- id: other_links
  label: Other Links
  dtype: raw
  default: '[]'
  hide: ${ 'none' if other_links else 'part' }
- id: learn_from
  label: Learn From
  dtype: enum
  default: samples
  options: [samples, correlations]
  option_labels: [Samples, Correlations]
  hide: ${ 'part' if learn_from == 'samples' else 'none' }
- id: remove_interference
  label: Interference Filter
  dtype: enum
  default: None
  options: [None, 'True', 'False']
  option_labels: [If it learns from samples, 'On', 'Off']
  hide: ${ 'part' if remove_interference == 'None' else 'none' }
- id: detector
  label: Detector
  dtype: enum
  default: auto
  options: [auto, coherent, rake, sdp, slicer, exhaustive, dfe, viterbi]
  option_labels: [Several in turn, Coherent, RAKE, SDP (the paper's), Slicer (no equalizer), Exhaustive search, Decision feedback, Viterbi search]
- id: metric
  label: Observes
  dtype: enum
  default: pulse
  options: [symbol, pulse]
  option_labels: [z (the paper's), y (fewer errors)]
  hide: ${ 'all' if detector in ('slicer', 'coherent', 'rake') else 'part' if detector == 'auto' else 'none' }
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
- domain: stream
  dtype: ${ 'complex' if link and link.complex_samples else 'float' }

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
- ${ not link or link.pulses <= 32 or not 'frames need a link with at most 32 pulses a symbol' }
- ${ learn_from == 'samples' or detector not in ('coherent', 'rake') or not 'this detector needs a receiver that learns from samples' }
- ${ not link or learn_from == 'samples' or diruwb.lines_of_block(vars()) * dumps <= 128 or not 'to learn from correlations it takes at most 128 values a symbol' }
- ${ isinstance(other_links, (list, tuple)) and all(isinstance(each, diruwb.Link) for each in other_links) or not 'Other Links must be a list of IDs of Link blocks, such as [far]' }
- ${ not other_links or learn_from == 'samples' or not 'several links need a receiver that learns from samples' }
- ${ not link or len({(each.sample_rate, each.complex_samples, each.carrier_hz) for each in [link, *other_links]}) == 1 or not 'all links need the same sample rate, type and carrier' }
- ${ not link or len({(each.delays_samples, each.code) for each in [link, *other_links]}) > len(other_links) or not 'each link needs delays or a code of its own' }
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
    diruwb.receiver(
        ${getattr(link(), 'in_program', link)},
        detector='${detector}',
        metric='${metric}',
        solver='${solver}',
        rounding='${rounding}',
        seed=${seed},
        threads=${threads},
        dumps=${dumps},
        learn_from='${learn_from}',
        remove_interference=${remove_interference},
        reach=${reach},
        lags_samples=${lags_samples},
        memory=${memory},
        other_links=${other_links})

documentation: |-
  This block removes narrow interferers, finds frames, and learns the channel from their pilots. It follows the channel through each frame and decides the payload.

  Input:
      It takes unfiltered samples at the link's rate, at any level.

  Output:
      pdus: Each good frame comes out as a PDU. Its metadata holds start_sample, arrival_sample with arrival_deviation_samples, sequence, ebn0_db, clock_ppm, carrier_offset_hz, detector and delay_spread_ns, which is the RMS delay spread. It also holds rx_time if the samples have that tag.
      frames: Every frame comes out here, good or bad, with crc_ok and status.
      llrs: Each payload comes out as floats for gr-fec's Async Decoder. They are ln P(1)/P(0) of its bits, or of its codeword's bits if the frame is coded.

  Parameters:
      Other Links: List the Link blocks of further transmitters, as in [far]. Each good frame is then subtracted, so that a strong transmitter hides no weak one. The metadata gains link_number, which is 1 for Link and counts on through this list.
      Learn From: With Correlations, this block is a Receive Filter, an Autocorrelator, a Kernel Learner and a Frame Equalizer in a row, and it gives the Frame Equalizer's metadata.
      Detector: "Several in turn" tries Coherent, RAKE, Slicer and SDP until the CRC holds, and then learns from correlations if the channel has moved. With Learn From set to Correlations, it means SDP, and also tries flipping the four least sure bits of a frame without a code. Any other detector is used alone.
      Dumps: Each integrator is read and emptied so many times in a window. With four, the detectors that use the correlations need 4 to 5 dB less signal.
      Reach: There is a delay line from each pulse to the next, and one for each other lag to one of so many pulses after it. A reach of 4 needs about 4 dB less signal than the paper's 1.
      Or Lags: You can also give the lag of each line yourself, from 0 on.
      Memory: The Viterbi search has 2 to this power of states. One more doubles its time, and helps with long echoes.

file_format: 1
