#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Decode a recording
# Description: Decodes a recording, given its channel and seed, and counts the errors. Run record_link first, which writes one.
# GNU Radio version: 3.10.5.1

from gnuradio import analog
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
    print(f'Decoding {self.recording} for the channel {self.channel} with the seed {self.seed}.', file=sys.stderr)


def snippets_main_after_init(tb):
    snipfcn_announce(tb)


class decode_recording(gr.top_block):

    def __init__(self, link_name='reference', channel='severe', ebn0=22, detector='sdp', seed=3, recording='blocks.sigmf-meta'):
        gr.top_block.__init__(self, "Decode a recording", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.channel = channel
        self.ebn0 = ebn0
        self.detector = detector
        self.seed = seed
        self.recording = recording

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load(link_name)

        ##################################################
        # Blocks
        ##################################################

        self.source = analog.random_uniform_source_b(0, 2, (seed + 1))
        self.samples = diruwb.recording_source(
            recording,
            link,
            sample_rate=0 or None,
            signal='',
            datatype=None,
            offset_hz=None,
            start_sample=0,
            length_samples=0 or None)
        self.matched = (diruwb.receive_filter_cc if link.complex_samples else diruwb.receive_filter_ff)(
            link.filter_taps)
        self.errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=1000,
            label=detector)
        self.equalizer = diruwb.equalizer(
            link,
            detector=detector,
            metric='symbol',
            solver='native',
            rounding=None,
            seed=0,
            channel=channel,
            channel_seed=seed,
            ebn0_db=ebn0,
            dumps=1,
            input_dumps=0,
            reach=1,
            lags_samples=[],
            tail=0,
            memory=6)
        self.correlator = (diruwb.autocorrelator_cf if link.complex_samples else diruwb.autocorrelator_ff)(
            link.delays_samples, link.code, link.integration_samples, 1,
            reach=1, lags_samples=[])


        ##################################################
        # Connections
        ##################################################
        self.connect((self.correlator, 0), (self.equalizer, 0))
        self.connect((self.equalizer, 0), (self.errors, 1))
        self.connect((self.matched, 0), (self.correlator, 0))
        self.connect((self.samples, 0), (self.matched, 0))
        self.connect((self.source, 0), (self.errors, 0))


    def get_link_name(self):
        return self.link_name

    def set_link_name(self, link_name):
        self.link_name = link_name

    def get_channel(self):
        return self.channel

    def set_channel(self, channel):
        self.channel = channel

    def get_ebn0(self):
        return self.ebn0

    def set_ebn0(self, ebn0):
        self.ebn0 = ebn0

    def get_detector(self):
        return self.detector

    def set_detector(self, detector):
        self.detector = detector
        self.equalizer.set_detector(self.detector)

    def get_seed(self):
        return self.seed

    def set_seed(self, seed):
        self.seed = seed

    def get_recording(self):
        return self.recording

    def set_recording(self, recording):
        self.recording = recording

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'Decodes a recording, given its channel and seed, and counts the errors. Run record_link first, which writes one.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--link-name", dest="link_name", type=str, default='reference',
        help="Set Link [default=%(default)r]")
    parser.add_argument(
        "--channel", dest="channel", type=str, default='severe',
        help="Set Channel [default=%(default)r]")
    parser.add_argument(
        "--ebn0", dest="ebn0", type=eng_float, default=eng_notation.num_to_str(float(22)),
        help="Set Eb/N0 (dB) [default=%(default)r]")
    parser.add_argument(
        "--detector", dest="detector", type=str, default='sdp',
        help="Set Detector [default=%(default)r]")
    parser.add_argument(
        "--seed", dest="seed", type=intx, default=3,
        help="Set Seed [default=%(default)r]")
    parser.add_argument(
        "--recording", dest="recording", type=str, default='blocks.sigmf-meta',
        help="Set Recording [default=%(default)r]")
    return parser


def main(top_block_cls=decode_recording, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, channel=options.channel, ebn0=options.ebn0, detector=options.detector, seed=options.seed, recording=options.recording)
    snippets_main_after_init(tb)
    def sig_handler(sig=None, frame=None):
        tb.stop()
        tb.wait()

        sys.exit(0)

    signal.signal(signal.SIGINT, sig_handler)
    signal.signal(signal.SIGTERM, sig_handler)

    tb.start()

    tb.wait()


if __name__ == '__main__':
    main()
