#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Audio receive
# Description: Receives a file from the microphone. Without one, enable the Recording Source instead.
# GNU Radio version: 3.10.5.1

from gnuradio import audio
from gnuradio import blocks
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
    print(f'Listening for {self.seconds:g} s.', file=sys.stderr)

def snipfcn_report(self):
    self.received.report()


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class audio_receive(gr.top_block):

    def __init__(self, seconds=60, output='received.bin', device=''):
        gr.top_block.__init__(self, "Audio receive", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.seconds = seconds
        self.output = output
        self.device = device

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load('audio')

        ##################################################
        # Blocks
        ##################################################

        self.sound = audio.source(int(link.sample_rate), device, True)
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
        self.head = blocks.head(gr.sizeof_float*1, (int(seconds * link.sample_rate)))


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.receiver, 'frames'), (self.received, 'frames'))
        self.connect((self.head, 0), (self.receiver, 0))
        self.connect((self.sound, 0), (self.head, 0))


    def get_seconds(self):
        return self.seconds

    def set_seconds(self, seconds):
        self.seconds = seconds
        self.head.set_length((int(self.seconds * link.sample_rate)))

    def get_output(self):
        return self.output

    def set_output(self, output):
        self.output = output

    def get_device(self):
        return self.device

    def set_device(self, device):
        self.device = device

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'Receives a file from the microphone. Without one, enable the Recording Source instead.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--seconds", dest="seconds", type=eng_float, default=eng_notation.num_to_str(float(60)),
        help="Set Time (s) [default=%(default)r]")
    parser.add_argument(
        "--output", dest="output", type=str, default='received.bin',
        help="Set Received file [default=%(default)r]")
    parser.add_argument(
        "--device", dest="device", type=str, default='',
        help="Set Sound device [default=%(default)r]")
    return parser


def main(top_block_cls=audio_receive, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(seconds=options.seconds, output=options.output, device=options.device)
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
