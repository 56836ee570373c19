#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Stream link
# Description: A test pattern without frames, through a channel that the equalizer must learn. Prints two error rates.
# GNU Radio version: 3.10.5.1

from gnuradio import blocks
from gnuradio import digital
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
    print(f'Sending {self.bits} bits of PRBS15 through the channel {self.channel} at an Eb/N0 of {self.ebn0:g} dB.', file=sys.stderr)


def snippets_main_after_init(tb):
    snipfcn_announce(tb)


class stream_link(gr.top_block):

    def __init__(self, link_name='reference', channel='severe', ebn0=22, bits=20000, seed=3, dumps=4):
        gr.top_block.__init__(self, "Stream link", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.channel = channel
        self.ebn0 = ebn0
        self.bits = bits
        self.seed = seed
        self.dumps = dumps

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load(link_name)

        ##################################################
        # Blocks
        ##################################################

        self.unused = blocks.null_sink(gr.sizeof_float*1)
        self.pulses = diruwb.pulse_source(link, stream=True)
        self.pattern = digital.glfsr_source_b(15, True, 0x6000, 0x3fff)
        self.matched = (diruwb.receive_filter_cc if link.complex_samples else diruwb.receive_filter_ff)(
            link.filter_taps)
        self.head = blocks.head(gr.sizeof_char*1, bits)
        self.equalizer = diruwb.stream_equalizer(
            link,
            training='prbs15',
            detector='sdp',
            metric='pulse',
            dumps=dumps,
            reach=1,
            lags_samples=[],
            solver='native',
            rounding='refined',
            memory=6,
            seed=0,
            report=True)
        self.decided = blocks.null_sink(gr.sizeof_char*1)
        self.correlator = (diruwb.autocorrelator_cf if link.complex_samples else diruwb.autocorrelator_ff)(
            link.delays_samples, link.code, link.integration_samples, dumps,
            reach=1, lags_samples=[])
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
            clock_ppm=20,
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
        self.connect((self.air, 0), (self.matched, 0))
        self.connect((self.correlator, 1), (self.equalizer, 0))
        self.connect((self.correlator, 0), (self.unused, 0))
        self.connect((self.equalizer, 0), (self.decided, 0))
        self.connect((self.head, 0), (self.pulses, 0))
        self.connect((self.matched, 0), (self.correlator, 0))
        self.connect((self.pattern, 0), (self.head, 0))
        self.connect((self.pulses, 0), (self.air, 0))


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

    def get_dumps(self):
        return self.dumps

    def set_dumps(self, dumps):
        self.dumps = dumps

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'A test pattern without frames, through a channel that the equalizer must learn. Prints two error rates.'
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
        "--bits", dest="bits", type=intx, default=20000,
        help="Set Bits [default=%(default)r]")
    parser.add_argument(
        "--seed", dest="seed", type=intx, default=3,
        help="Set Seed [default=%(default)r]")
    parser.add_argument(
        "--dumps", dest="dumps", type=intx, default=4,
        help="Set Dumps [default=%(default)r]")
    return parser


def main(top_block_cls=stream_link, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, channel=options.channel, ebn0=options.ebn0, bits=options.bits, seed=options.seed, dumps=options.dumps)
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
