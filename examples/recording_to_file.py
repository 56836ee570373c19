#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Recording to file
# Description: Finds the frames in a recording and writes their payload. Run file_to_recording first, which writes one.
# GNU Radio version: 3.10.5.1

from gnuradio import diruwb
from gnuradio import gr
from gnuradio.filter import firdes
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import eng_notation


def snipfcn_announce(self):
    print(f'Looking for frames in {self.recording}.', file=sys.stderr)

def snipfcn_report(self):
    self.received.report()


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class recording_to_file(gr.top_block):

    def __init__(self, link_name='reference', recording='frames.sigmf-meta', output='received.bin', rate=0):
        gr.top_block.__init__(self, "Recording to file", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.recording = recording
        self.output = output
        self.rate = rate

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load(link_name)

        ##################################################
        # Blocks
        ##################################################

        self.samples = diruwb.recording_source(
            recording,
            link,
            sample_rate=rate or None,
            signal='',
            datatype=None,
            offset_hz=None,
            start_sample=0,
            length_samples=0 or None)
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


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.receiver, 'frames'), (self.received, 'frames'))
        self.connect((self.samples, 0), (self.receiver, 0))


    def get_link_name(self):
        return self.link_name

    def set_link_name(self, link_name):
        self.link_name = link_name

    def get_recording(self):
        return self.recording

    def set_recording(self, recording):
        self.recording = recording

    def get_output(self):
        return self.output

    def set_output(self, output):
        self.output = output

    def get_rate(self):
        return self.rate

    def set_rate(self, rate):
        self.rate = rate

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'Finds the frames in a recording and writes their payload. Run file_to_recording first, which writes one.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--link-name", dest="link_name", type=str, default='reference',
        help="Set Link [default=%(default)r]")
    parser.add_argument(
        "--recording", dest="recording", type=str, default='frames.sigmf-meta',
        help="Set Recording [default=%(default)r]")
    parser.add_argument(
        "--output", dest="output", type=str, default='received.bin',
        help="Set Received file [default=%(default)r]")
    parser.add_argument(
        "--rate", dest="rate", type=eng_float, default=eng_notation.num_to_str(float(0)),
        help="Set Its rate (S/s) [default=%(default)r]")
    return parser


def main(top_block_cls=recording_to_file, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, recording=options.recording, output=options.output, rate=options.rate)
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
