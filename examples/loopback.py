#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Loopback
# Description: A file through transmitter, channel and a receiver that is told nothing.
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
    print(f'Sending {self.file.summary()} through the channel {self.channel} at an Eb/N0 of {self.ebn0:g} dB.', file=sys.stderr)

def snipfcn_report(self):
    self.received.report()


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class loopback(gr.top_block):

    def __init__(self, link_name='reference', payload='/etc/os-release', frame_bytes=128, channel='severe', ebn0=28, seed=3, output='received.bin'):
        gr.top_block.__init__(self, "Loopback", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.payload = payload
        self.frame_bytes = frame_bytes
        self.channel = channel
        self.ebn0 = ebn0
        self.seed = seed
        self.output = output

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load(link_name)

        ##################################################
        # Blocks
        ##################################################

        self.transmitter = diruwb.transmitter(link, gap_symbols=32, fec='none', frame_version=2)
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
        self.file = diruwb.payload_source(payload, frame_bytes=frame_bytes)
        self.air = diruwb.multipath_channel(
            link,
            channel,
            ebn0_db=ebn0,
            seed=seed,
            redraw_blocks=0,
            interferers=0,
            speed_m_per_s=0,
            wave_speed_m_per_s=None,
            delay_samples=1234.5,
            clock_ppm=20,
            carrier_offset_hz=None,
            phase_deg=0,
            linewidth_hz=0,
            tone_amplitude=0,
            tone_hz=0,
            gain=1,
            dc_offset=0,
            adc_bits=8,
            full_scale=None)


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.file, 'pdus'), (self.transmitter, 'pdus'))
        self.msg_connect((self.receiver, 'frames'), (self.received, 'frames'))
        self.connect((self.air, 0), (self.receiver, 0))
        self.connect((self.transmitter, 0), (self.air, 0))


    def get_link_name(self):
        return self.link_name

    def set_link_name(self, link_name):
        self.link_name = link_name

    def get_payload(self):
        return self.payload

    def set_payload(self, payload):
        self.payload = payload

    def get_frame_bytes(self):
        return self.frame_bytes

    def set_frame_bytes(self, frame_bytes):
        self.frame_bytes = frame_bytes

    def get_channel(self):
        return self.channel

    def set_channel(self, channel):
        self.channel = channel

    def get_ebn0(self):
        return self.ebn0

    def set_ebn0(self, ebn0):
        self.ebn0 = ebn0
        self.air.set_ebn0_db(self.ebn0)

    def get_seed(self):
        return self.seed

    def set_seed(self, seed):
        self.seed = seed

    def get_output(self):
        return self.output

    def set_output(self, output):
        self.output = output

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'A file through transmitter, channel and a receiver that is told nothing.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--link-name", dest="link_name", type=str, default='reference',
        help="Set Link [default=%(default)r]")
    parser.add_argument(
        "--payload", dest="payload", type=str, default='/etc/os-release',
        help="Set File to send [default=%(default)r]")
    parser.add_argument(
        "--frame-bytes", dest="frame_bytes", type=intx, default=128,
        help="Set Frame (bytes) [default=%(default)r]")
    parser.add_argument(
        "--channel", dest="channel", type=str, default='severe',
        help="Set Channel [default=%(default)r]")
    parser.add_argument(
        "--ebn0", dest="ebn0", type=eng_float, default=eng_notation.num_to_str(float(28)),
        help="Set Eb/N0 (dB) [default=%(default)r]")
    parser.add_argument(
        "--seed", dest="seed", type=intx, default=3,
        help="Set Seed [default=%(default)r]")
    parser.add_argument(
        "--output", dest="output", type=str, default='received.bin',
        help="Set Received file [default=%(default)r]")
    return parser


def main(top_block_cls=loopback, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, payload=options.payload, frame_bytes=options.frame_bytes, channel=options.channel, ebn0=options.ebn0, seed=options.seed, output=options.output)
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
