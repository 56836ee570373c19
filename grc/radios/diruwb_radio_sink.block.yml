id: diruwb_radio_sink
label: Radio Sink
category: '[DIR-UWB]/Radios'
flags: [python, throttle]

parameters:
- id: link
  label: Link
  dtype: raw
  default: diruwb.auto_link(vars(), 'baseband@2e6')
- id: driver
  label: Soapy driver
  dtype: string
  default: uhd
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: 2.45e9
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '20'
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: part

inputs:
- domain: stream
  dtype: complex

asserts:
- ${ isinstance(link, diruwb.Link) or not 'Link must be the ID of a Link block' }
- ${ not link or link.complex_samples or not 'a radio needs a complex link, such as baseband' }
- ${ driver != '' or not 'name a driver, such as uhd' }
- ${ frequency_hz > 0 or not 'the frequency must be above 0' }

templates:
  imports: |-
    from gnuradio import diruwb
    from gnuradio import soapy
  make: |-
    <% used = getattr(link(), 'in_program', link) %>\
    soapy.sink('driver=' + ${driver}, 'fc32', 1, '', '', [''], [''])
    self.${id}.set_sample_rate(0, ${used}.sample_rate)
    self.${id}.set_bandwidth(0, ${used}.sample_rate)
    if ${antenna}:
        self.${id}.set_antenna(0, ${antenna})
    self.${id}.set_frequency(0, ${frequency_hz})
    self.${id}.set_gain(0, ${gain_db})
    self.${id}.set_length_tag_name('packet_len')
  callbacks:
  - set_antenna(0, ${antenna})
  - set_frequency(0, ${frequency_hz})
  - set_gain(0, ${gain_db})

documentation: |-
  This block is gr-soapy's sink at the link's rate. Unlike the Soapy Custom Sink, it leaves the radio's corrections of DC offset, I/Q balance and frequency as they are.

  Input:
      It takes the Transmitter's samples, and ends a burst by the tag packet_len. It ignores tx_time, and sends each burst as it comes.

  Parameters:
      Soapy driver: Device arguments may follow the name, as in uhd,serial=1234.
      Antenna: If this is empty, the driver's own choice stays.

file_format: 1
