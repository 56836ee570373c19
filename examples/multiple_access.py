#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Multiple access
# Description: The link among other users, who are ignored or decided too.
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
    print(f'Other users: {self.others}, each at {self.power:g} dB.', file=sys.stderr)


def snippets_main_after_init(tb):
    snipfcn_announce(tb)


class multiple_access(gr.top_block):

    def __init__(self, link_name='reference', channel='severe', ebn0=24, bits=20000, detector='sdp', seed=3, others=2, power=(-6)):
        gr.top_block.__init__(self, "Multiple access", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.channel = channel
        self.ebn0 = ebn0
        self.bits = bits
        self.detector = detector
        self.seed = seed
        self.others = others
        self.power = power

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load(link_name)

        ##################################################
        # Blocks
        ##################################################

        self.equalizer = diruwb.equalizer(
            link,
            detector=detector,
            metric='pulse',
            solver='native',
            rounding='refined',
            seed=0,
            channel='',
            channel_seed=0,
            ebn0_db=20,
            dumps=1,
            input_dumps=0,
            reach=1,
            lags_samples=[],
            tail=0,
            memory=6)
        self.together = diruwb.equalizer(
            link,
            detector='sdp',
            metric='pulse',
            solver='native',
            rounding='refined',
            seed=0,
            channel='',
            channel_seed=0,
            ebn0_db=20,
            dumps=1,
            input_dumps=0,
            reach=1,
            lags_samples=[],
            tail=0,
            memory=6,
            joint='own')
        self.source = analog.random_uniform_source_b(0, 2, (seed + 1))
        self.slicer_errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=1000,
            label='slicer')
        self.slicer = diruwb.equalizer(link, detector='slicer')
        self.pulses = diruwb.pulse_source(link, stream=False)
        self.matched = (diruwb.receive_filter_cc if link.complex_samples else diruwb.receive_filter_ff)(
            link.filter_taps)
        self.joint_errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=1000,
            label='joint')
        self.head = blocks.head(gr.sizeof_char*1, bits)
        self.errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=1000,
            label=detector)
        self.correlator = (diruwb.autocorrelator_cf if link.complex_samples else diruwb.autocorrelator_ff)(
            link.delays_samples, link.code, link.integration_samples, 1,
            reach=1, lags_samples=[])
        self.air = diruwb.multipath_channel(
            link,
            channel,
            ebn0_db=ebn0,
            seed=seed,
            redraw_blocks=25,
            interferers=[diruwb.Interferer(power_db=power)] * others,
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
        self.connect((self.air, 0), (self.matched, 0))
        self.connect((self.correlator, 1), (self.equalizer, 0))
        self.connect((self.correlator, 0), (self.slicer, 0))
        self.connect((self.correlator, 1), (self.together, 0))
        self.connect((self.equalizer, 0), (self.errors, 1))
        self.connect((self.head, 0), (self.errors, 0))
        self.connect((self.head, 0), (self.joint_errors, 0))
        self.connect((self.head, 0), (self.pulses, 0))
        self.connect((self.head, 0), (self.slicer_errors, 0))
        self.connect((self.matched, 0), (self.correlator, 0))
        self.connect((self.pulses, 0), (self.air, 0))
        self.connect((self.slicer, 0), (self.slicer_errors, 1))
        self.connect((self.source, 0), (self.head, 0))
        self.connect((self.together, 0), (self.joint_errors, 1))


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

    def get_detector(self):
        return self.detector

    def set_detector(self, detector):
        self.detector = detector
        self.equalizer.set_detector(self.detector)

    def get_seed(self):
        return self.seed

    def set_seed(self, seed):
        self.seed = seed

    def get_others(self):
        return self.others

    def set_others(self, others):
        self.others = others

    def get_power(self):
        return self.power

    def set_power(self, power):
        self.power = power

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'The link among other users, who are ignored or decided too.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--link-name", dest="link_name", type=str, default='reference',
        help="Set Link [default=%(default)r]")
    parser.add_argument(
        "--channel", dest="channel", type=str, default='severe',
        help="Set Channel [default=%(default)r]")
    parser.add_argument(
        "--ebn0", dest="ebn0", type=eng_float, default=eng_notation.num_to_str(float(24)),
        help="Set Eb/N0 (dB) [default=%(default)r]")
    parser.add_argument(
        "--bits", dest="bits", type=intx, default=20000,
        help="Set Bits [default=%(default)r]")
    parser.add_argument(
        "--detector", dest="detector", type=str, default='sdp',
        help="Set Detector [default=%(default)r]")
    parser.add_argument(
        "--seed", dest="seed", type=intx, default=3,
        help="Set Seed [default=%(default)r]")
    parser.add_argument(
        "--others", dest="others", type=intx, default=2,
        help="Set Other users [default=%(default)r]")
    parser.add_argument(
        "--power", dest="power", type=eng_float, default=eng_notation.num_to_str(float((-6))),
        help="Set Their power (dB) [default=%(default)r]")
    return parser


def main(top_block_cls=multiple_access, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, channel=options.channel, ebn0=options.ebn0, bits=options.bits, detector=options.detector, seed=options.seed, others=options.others, power=options.power)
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
