#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: UDP link
# Description: UDP packets cross the link as frames, from one port of this computer to another.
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
from gnuradio import network


def snipfcn_announce(self):
    print(f'UDP packets to 127.0.0.1:{self.in_port} cross the channel {self.channel} at an Eb/N0 of {self.ebn0:g} dB, and go on to port {self.out_port}. Ctrl-C ends it.', file=sys.stderr)


def snippets_main_after_start(tb):
    snipfcn_announce(tb)


class udp_link(gr.top_block):

    def __init__(self, link_name='baseband', channel='severe', ebn0=22, seed=3, in_port=52001, out_port=52002):
        gr.top_block.__init__(self, "UDP link", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.channel = channel
        self.ebn0 = ebn0
        self.seed = seed
        self.in_port = in_port
        self.out_port = out_port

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
        self.packets_out = network.socket_pdu('UDP_CLIENT', '127.0.0.1', str(out_port), 65536, False)
        self.packets_in = network.socket_pdu('UDP_SERVER', '127.0.0.1', str(in_port), 65536, False)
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
        self.msg_connect((self.packets_in, 'pdus'), (self.transmitter, 'pdus'))
        self.msg_connect((self.receiver, 'pdus'), (self.packets_out, 'pdus'))
        self.connect((self.air, 0), (self.receiver, 0))
        self.connect((self.transmitter, 0), (self.air, 0))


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

    def get_seed(self):
        return self.seed

    def set_seed(self, seed):
        self.seed = seed

    def get_in_port(self):
        return self.in_port

    def set_in_port(self, in_port):
        self.in_port = in_port

    def get_out_port(self):
        return self.out_port

    def set_out_port(self, out_port):
        self.out_port = out_port

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'UDP packets cross the link as frames, from one port of this computer to another.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--link-name", dest="link_name", type=str, default='baseband',
        help="Set Link [default=%(default)r]")
    parser.add_argument(
        "--channel", dest="channel", type=str, default='severe',
        help="Set Channel [default=%(default)r]")
    parser.add_argument(
        "--ebn0", dest="ebn0", type=eng_float, default=eng_notation.num_to_str(float(22)),
        help="Set Eb/N0 (dB) [default=%(default)r]")
    parser.add_argument(
        "--seed", dest="seed", type=intx, default=3,
        help="Set Seed [default=%(default)r]")
    parser.add_argument(
        "--in-port", dest="in_port", type=intx, default=52001,
        help="Set Takes packets at port [default=%(default)r]")
    parser.add_argument(
        "--out-port", dest="out_port", type=intx, default=52002,
        help="Set Delivers them to port [default=%(default)r]")
    return parser


def main(top_block_cls=udp_link, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, channel=options.channel, ebn0=options.ebn0, seed=options.seed, in_port=options.in_port, out_port=options.out_port)

    def sig_handler(sig=None, frame=None):
        tb.stop()
        tb.wait()

        sys.exit(0)

    signal.signal(signal.SIGINT, sig_handler)
    signal.signal(signal.SIGTERM, sig_handler)

    tb.start()
    snippets_main_after_start(tb)
    tb.wait()


if __name__ == '__main__':
    main()
