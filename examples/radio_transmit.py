#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Radio transmit
# Description: Sends a file through a Soapy radio. Without one, enable the Recording Sink instead.
# GNU Radio version: 3.10.5.1

from gnuradio import blocks
from gnuradio import diruwb
from gnuradio import soapy
from gnuradio import gr
from gnuradio.filter import firdes
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import eng_notation


def snipfcn_announce(self):
    print(f'Sending {self.file.summary()} at {self.frequency / 1e6:g} MHz.', file=sys.stderr)

def snipfcn_report(self):
    samples = self.backoff.nitems_written(0)
    seconds = samples / self.link.sample_rate
    print(f'Sent {samples} samples, which last {seconds:.3g} s.')


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class radio_transmit(gr.top_block):

    def __init__(self, driver='uhd', rate=2e6, frequency=2.45e9, gain=20, payload='/etc/os-release', frame_bytes=128, antenna='', silence_samples=2621440):
        gr.top_block.__init__(self, "Radio transmit", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.driver = driver
        self.rate = rate
        self.frequency = frequency
        self.gain = gain
        self.payload = payload
        self.frame_bytes = frame_bytes
        self.antenna = antenna
        self.silence_samples = silence_samples

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load('baseband', sample_rate=rate or diruwb.Link.load('baseband').sample_rate)

        ##################################################
        # Blocks
        ##################################################

        self.transmitter = diruwb.transmitter(link, gap_symbols=32, fec='none', frame_version=2)
        self.silence = diruwb.trailing_silence(link, samples=silence_samples)
        self.radio = soapy.sink('driver=' + driver, 'fc32', 1, '', '', [''], [''])
        self.radio.set_sample_rate(0, link.sample_rate)
        self.radio.set_bandwidth(0, link.sample_rate)
        if antenna:
            self.radio.set_antenna(0, antenna)
        self.radio.set_frequency(0, frequency)
        self.radio.set_gain(0, gain)
        self.radio.set_length_tag_name('packet_len')
        self.file = diruwb.payload_source(payload, frame_bytes=frame_bytes)
        self.backoff = blocks.multiply_const_cc(0.7)


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.file, 'pdus'), (self.transmitter, 'pdus'))
        self.connect((self.backoff, 0), (self.silence, 0))
        self.connect((self.silence, 0), (self.radio, 0))
        self.connect((self.transmitter, 0), (self.backoff, 0))


    def get_driver(self):
        return self.driver

    def set_driver(self, driver):
        self.driver = driver

    def get_rate(self):
        return self.rate

    def set_rate(self, rate):
        self.rate = rate

    def get_frequency(self):
        return self.frequency

    def set_frequency(self, frequency):
        self.frequency = frequency
        self.radio.set_frequency(0, self.frequency)

    def get_gain(self):
        return self.gain

    def set_gain(self, gain):
        self.gain = gain
        self.radio.set_gain(0, self.gain)

    def get_payload(self):
        return self.payload

    def set_payload(self, payload):
        self.payload = payload

    def get_frame_bytes(self):
        return self.frame_bytes

    def set_frame_bytes(self, frame_bytes):
        self.frame_bytes = frame_bytes

    def get_antenna(self):
        return self.antenna

    def set_antenna(self, antenna):
        self.antenna = antenna
        self.radio.set_antenna(0, self.antenna)

    def get_silence_samples(self):
        return self.silence_samples

    def set_silence_samples(self, silence_samples):
        self.silence_samples = silence_samples

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'Sends a file through a Soapy radio. Without one, enable the Recording Sink instead.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--driver", dest="driver", type=str, default='uhd',
        help="Set Soapy driver [default=%(default)r]")
    parser.add_argument(
        "--rate", dest="rate", type=eng_float, default=eng_notation.num_to_str(float(2e6)),
        help="Set Rate (S/s) [default=%(default)r]")
    parser.add_argument(
        "--frequency", dest="frequency", type=eng_float, default=eng_notation.num_to_str(float(2.45e9)),
        help="Set Frequency (Hz) [default=%(default)r]")
    parser.add_argument(
        "--gain", dest="gain", type=eng_float, default=eng_notation.num_to_str(float(20)),
        help="Set Gain (dB) [default=%(default)r]")
    parser.add_argument(
        "--payload", dest="payload", type=str, default='/etc/os-release',
        help="Set File to send [default=%(default)r]")
    parser.add_argument(
        "--frame-bytes", dest="frame_bytes", type=intx, default=128,
        help="Set Frame (bytes) [default=%(default)r]")
    parser.add_argument(
        "--antenna", dest="antenna", type=str, default='',
        help="Set Antenna (or the default) [default=%(default)r]")
    parser.add_argument(
        "--silence-samples", dest="silence_samples", type=intx, default=2621440,
        help="Set Last silence (samples) [default=%(default)r]")
    return parser


def main(top_block_cls=radio_transmit, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(driver=options.driver, rate=options.rate, frequency=options.frequency, gain=options.gain, payload=options.payload, frame_bytes=options.frame_bytes, antenna=options.antenna, silence_samples=options.silence_samples)
    snippets_main_after_init(tb)
    def sig_handler(sig=None, frame=None):
        tb.stop()
        tb.wait()
        snippets_main_after_stop(tb)
        sys.exit(0)

    signal.signal(signal.SIGINT, sig_handler)
    signal.signal(signal.SIGTERM, sig_handler)

    tb.start()

    tb.wait()
    snippets_main_after_stop(tb)

if __name__ == '__main__':
    main()
