#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Audio transmit
# Description: Plays a file through the loudspeaker. Without one, enable the Recording Sink instead.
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
    print(f'Sending {self.file.summary()}.', file=sys.stderr)

def snipfcn_report(self):
    samples = self.level.nitems_written(0)
    seconds = samples / self.link.sample_rate
    print(f'Sent {samples} samples, which last {seconds:.3g} s.')


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class audio_transmit(gr.top_block):

    def __init__(self, payload='/etc/os-release', frame_bytes=64, volume=1, device=''):
        gr.top_block.__init__(self, "Audio transmit", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.payload = payload
        self.frame_bytes = frame_bytes
        self.volume = volume
        self.device = device

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load('audio')

        ##################################################
        # Blocks
        ##################################################

        self.transmitter = diruwb.transmitter(link, gap_symbols=32, fec='none', frame_version=2)
        self.sound = audio.sink(int(link.sample_rate), device, True)
        self.silence = diruwb.trailing_silence(link, samples=int(link.sample_rate))
        self.level = blocks.multiply_const_ff(volume)
        self.file = diruwb.payload_source(payload, frame_bytes=frame_bytes)


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.file, 'pdus'), (self.transmitter, 'pdus'))
        self.connect((self.level, 0), (self.silence, 0))
        self.connect((self.silence, 0), (self.sound, 0))
        self.connect((self.transmitter, 0), (self.level, 0))


    def get_payload(self):
        return self.payload

    def set_payload(self, payload):
        self.payload = payload

    def get_frame_bytes(self):
        return self.frame_bytes

    def set_frame_bytes(self, frame_bytes):
        self.frame_bytes = frame_bytes

    def get_volume(self):
        return self.volume

    def set_volume(self, volume):
        self.volume = volume
        self.level.set_k(self.volume)

    def get_device(self):
        return self.device

    def set_device(self, device):
        self.device = device

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'Plays a file through the loudspeaker. Without one, enable the Recording Sink instead.'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--payload", dest="payload", type=str, default='/etc/os-release',
        help="Set File to send [default=%(default)r]")
    parser.add_argument(
        "--frame-bytes", dest="frame_bytes", type=intx, default=64,
        help="Set Frame (bytes) [default=%(default)r]")
    parser.add_argument(
        "--volume", dest="volume", type=eng_float, default=eng_notation.num_to_str(float(1)),
        help="Set Volume (up to 1.9) [default=%(default)r]")
    parser.add_argument(
        "--device", dest="device", type=str, default='',
        help="Set Sound device [default=%(default)r]")
    return parser


def main(top_block_cls=audio_transmit, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(payload=options.payload, frame_bytes=options.frame_bytes, volume=options.volume, device=options.device)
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
