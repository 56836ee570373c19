#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Radio receive
# Description: Receives a file from a Soapy radio. Without one, enable the Recording Source instead.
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
    print(f'Listening for {self.seconds:g} s at {self.tuned_hz / 1e6:g} MHz.', file=sys.stderr)

def snipfcn_report(self):
    self.received.report()


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class radio_receive(gr.top_block):

    def __init__(self, driver='uhd', rate=2e6, frequency=0, gain=20, seconds=10, output='received.bin', antenna=''):
        gr.top_block.__init__(self, "Radio receive", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.driver = driver
        self.rate = rate
        self.frequency = frequency
        self.gain = gain
        self.seconds = seconds
        self.output = output
        self.antenna = antenna

        ##################################################
        # Variables
        ##################################################
        self.kind = kind = driver.partition(',')[0]
        self.tuned_hz = tuned_hz = frequency or (915e6 if kind == 'rtlsdr' else 2.45e9)
        diruwb.standalone()
        self.link = link = diruwb.Link.load('baseband', sample_rate=rate or diruwb.Link.load('baseband').sample_rate)

        ##################################################
        # Blocks
        ##################################################

        self.receiver = diruwb.receiver(
            link,
            detector='auto',
            metric='pulse',
            solver='native',
            rounding='refined',
            seed=0,
            threads=1,
            dumps=1,
            learn_from='samples',
            remove_interference=None,
            reach=1,
            lags_samples=[],
            memory=6,
            other_links=[])
        self.received = diruwb.payload_sink(output, link_number=1)
        self.radio = soapy.source('driver=' + driver, 'fc32', 1, '', '', [''], [''])
        self.radio.set_sample_rate(0, link.sample_rate)
        self.radio.set_bandwidth(0, link.sample_rate)
        if antenna:
            self.radio.set_antenna(0, antenna)
        self.radio.set_frequency(0, tuned_hz)
        if self.radio.has_gain_mode(0):  # some USRPs refuse even to turn it off
            self.radio.set_gain_mode(0, False)
        self.radio.set_gain(0, gain)
        self.head = blocks.head(gr.sizeof_gr_complex*1, (int(seconds * rate)))


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.receiver, 'frames'), (self.received, 'frames'))
        self.connect((self.head, 0), (self.receiver, 0))
        self.connect((self.radio, 0), (self.head, 0))


    def get_driver(self):
        return self.driver

    def set_driver(self, driver):
        self.driver = driver

    def get_rate(self):
        return self.rate

    def set_rate(self, rate):
        self.rate = rate
        self.head.set_length((int(self.seconds * self.rate)))

    def get_frequency(self):
        return self.frequency

    def set_frequency(self, frequency):
        self.frequency = frequency
        self.set_tuned_hz(self.frequency or (915e6 if self.kind == 'rtlsdr' else 2.45e9))

    def get_gain(self):
        return self.gain

    def set_gain(self, gain):
        self.gain = gain
        self.radio.set_gain(0, self.gain)

    def get_seconds(self):
        return self.seconds

    def set_seconds(self, seconds):
        self.seconds = seconds
        self.head.set_length((int(self.seconds * self.rate)))

    def get_output(self):
        return self.output

    def set_output(self, output):
        self.output = output

    def get_antenna(self):
        return self.antenna

    def set_antenna(self, antenna):
        self.antenna = antenna
        self.radio.set_antenna(0, self.antenna)

    def get_kind(self):
        return self.kind

    def set_kind(self, kind):
        self.kind = kind
        self.set_tuned_hz(self.frequency or (915e6 if self.kind == 'rtlsdr' else 2.45e9))

    def get_tuned_hz(self):
        return self.tuned_hz

    def set_tuned_hz(self, tuned_hz):
        self.tuned_hz = tuned_hz
        self.radio.set_frequency(0, self.tuned_hz)

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'Receives a file from a Soapy radio. Without one, enable the Recording Source instead.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--driver", dest="driver", type=str, default='uhd',
        help="Set Soapy driver [default=%(default)r]")
    parser.add_argument(
        "--rate", dest="rate", type=eng_float, default=eng_notation.num_to_str(float(2e6)),
        help="Set Rate (S/s) [default=%(default)r]")
    parser.add_argument(
        "--frequency", dest="frequency", type=eng_float, default=eng_notation.num_to_str(float(0)),
        help="Set Frequency (Hz; 0 is 2.45G, RTL-SDR 915M) [default=%(default)r]")
    parser.add_argument(
        "--gain", dest="gain", type=eng_float, default=eng_notation.num_to_str(float(20)),
        help="Set Gain (dB) [default=%(default)r]")
    parser.add_argument(
        "--seconds", dest="seconds", type=eng_float, default=eng_notation.num_to_str(float(10)),
        help="Set Time (s) [default=%(default)r]")
    parser.add_argument(
        "--output", dest="output", type=str, default='received.bin',
        help="Set Received file [default=%(default)r]")
    parser.add_argument(
        "--antenna", dest="antenna", type=str, default='',
        help="Set Antenna (or the default) [default=%(default)r]")
    return parser


def main(top_block_cls=radio_receive, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(driver=options.driver, rate=options.rate, frequency=options.frequency, gain=options.gain, seconds=options.seconds, output=options.output, antenna=options.antenna)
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
