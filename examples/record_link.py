#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Record the link
# Description: Writes the received samples of random blocks to SigMF, for decode_recording.
# GNU Radio version: 3.10.5.1

from gnuradio import analog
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
    print(f'Sending {self.bits} random bits through the channel {self.channel} at an Eb/N0 of {self.ebn0:g} dB.', file=sys.stderr)

def snipfcn_report(self):
    self.sink.report()


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class record_link(gr.top_block):

    def __init__(self, link_name='reference', channel='severe', ebn0=22, bits=2000, seed=3, recording='blocks.sigmf-meta'):
        gr.top_block.__init__(self, "Record the link", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.channel = channel
        self.ebn0 = ebn0
        self.bits = bits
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
        self.sink = diruwb.recording_sink(
            recording,
            link,
            datatype=None,
            scale=1,
            sample_rate=0 or None,
            centre_hz=0 or None)
        self.pulses = diruwb.pulse_source(link, stream=False)
        self.head = blocks.head(gr.sizeof_char*1, bits)
        self.air = diruwb.multipath_channel(
            link,
            channel,
            ebn0_db=ebn0,
            seed=seed,
            redraw_blocks=0,
            interferers=0,
            speed_m_per_s=0,
            wave_speed_m_per_s=None,
            delay_samples=0,
            clock_ppm=0,
            carrier_offset_hz=None,
            phase_deg=0,
            linewidth_hz=0,
            tone_amplitude=0,
            tone_hz=0,
            gain=1,
            dc_offset=0,
            adc_bits=0,
            full_scale=None)


        ##################################################
        # Connections
        ##################################################
        self.connect((self.air, 0), (self.sink, 0))
        self.connect((self.head, 0), (self.pulses, 0))
        self.connect((self.pulses, 0), (self.air, 0))
        self.connect((self.source, 0), (self.head, 0))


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
        self.air.set_ebn0_db(self.ebn0)

    def get_bits(self):
        return self.bits

    def set_bits(self, bits):
        self.bits = bits
        self.head.set_length(self.bits)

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
    description = 'Writes the received samples of random blocks to SigMF, for decode_recording.'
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
        "--bits", dest="bits", type=intx, default=2000,
        help="Set Bits [default=%(default)r]")
    parser.add_argument(
        "--seed", dest="seed", type=intx, default=3,
        help="Set Seed [default=%(default)r]")
    parser.add_argument(
        "--recording", dest="recording", type=str, default='blocks.sigmf-meta',
        help="Set Recording [default=%(default)r]")
    return parser


def main(top_block_cls=record_link, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, channel=options.channel, ebn0=options.ebn0, bits=options.bits, seed=options.seed, recording=options.recording)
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
