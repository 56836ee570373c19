id: diruwb_receiver
label: Receiver
category: '[DIR-UWB]'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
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
  options: [auto, coherent, rake, sdp, slicer, exhaustive, dfe]
  option_labels: [Auto, Coherent, RAKE, SDP, Slicer, Exhaustive, Decision feedback]
- id: metric
  label: Metric
  dtype: enum
  default: pulse
  options: [symbol, pulse]
  option_labels: [Symbol (z), Pulse (y)]
  hide: ${ 'all' if detector in ('slicer', 'coherent', 'rake') else 'part' if detector == 'auto' else 'none' }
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
  hide: ${ 'part' if detector in ('sdp', 'auto') else 'all' }
- id: rounding
  label: Rounding
  dtype: enum
  default: refined
  options: [sign, refined]
  option_labels: [Sign, Refined]
  hide: ${ 'none' if detector == 'sdp' else 'part' if detector == 'auto' else 'all' }
- id: seed
  label: Rounding Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if detector in ('sdp', 'auto') and rounding == 'refined' else 'all' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part

inputs:
- domain: stream
  dtype: ${ 'complex' if link.complex_samples else 'float' }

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
- ${ isinstance(link, diruwb.Link) or not 'Link must name a Link block' }
- ${ link.pulses <= 32 or not 'frames need a link with at most 32 pulses a symbol' }
- ${ learn_from == 'samples' or detector not in ('coherent', 'rake') or not 'this detector needs a receiver that learns from samples' }
- ${ threads >= 1 or not 'it needs at least 1 thread' }
- ${ seed >= 0 or not 'a seed cannot be negative' }
- ${ 1 <= dumps <= min(32, link.integration_samples) or not 'there must be 1 to 32 dumps, each of a sample or more' }
- ${ dumps == 1 or metric != 'symbol' or not 'only the pulse metric sees dumps' }

templates:
  imports: from gnuradio import diruwb
  make: |-
    diruwb.receiver(
        ${link},
        detector='${detector}',
        metric='${metric}',
        solver='${solver}',
        rounding='${rounding}',
        seed=${seed},
        threads=${threads},
        dumps=${dumps},
        learn_from='${learn_from}',
        remove_interference=${remove_interference})

documentation: |-
  Removes narrow interferers, finds frames, learns the channel from their pilots, follows it through each frame and decides the payload.

  Input:
      Samples at the link's rate, at any level, unfiltered.

  Output:
      pdus: each good frame. The metadata holds start_sample, sequence, ebn0_db, clock_ppm, carrier_offset_hz, delay_spread_ns and detector, and rx_time if the samples have that tag.
      frames: every frame, with crc_ok and status.
      llrs: each payload as floats, ln P(1)/P(0) of its bits, for gr-fec's Async Decoder. Of a coded frame, those of its codeword.

  Parameters:
      Learn From: with Correlations it is a Receive Filter, an Autocorrelator, a Kernel Learner and a Frame Equalizer, and gives the metadata of the last.
      Detector: Auto tries Coherent, RAKE, Slicer and SDP until the CRC holds; from correlations it is SDP. Any other is used alone.
      Dumps: how often each integrator is emptied in a window. Four gain 4 to 5 dB.

file_format: 1
