#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: File to recording
# Description: Sends a file as frames and writes the samples to SigMF.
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
    print(f'Sending {self.file.summary()}.', file=sys.stderr)

def snipfcn_report(self):
    self.sink.report()


def snippets_main_after_init(tb):
    snipfcn_announce(tb)

def snippets_main_after_stop(tb):
    snipfcn_report(tb)


class file_to_recording(gr.top_block):

    def __init__(self, link_name='reference', payload='/etc/os-release', frame_bytes=128, recording='frames.sigmf-meta'):
        gr.top_block.__init__(self, "File to recording", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.payload = payload
        self.frame_bytes = frame_bytes
        self.recording = recording

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load(link_name)

        ##################################################
        # Blocks
        ##################################################

        self.transmitter = diruwb.transmitter(link, gap_symbols=32, fec='none', frame_version=2)
        self.sink = diruwb.recording_sink(
            recording,
            link,
            datatype=None,
            scale=1,
            sample_rate=0 or None,
            centre_hz=0 or None)
        self.file = diruwb.payload_source(payload, frame_bytes=frame_bytes)


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.file, 'pdus'), (self.transmitter, 'pdus'))
        self.connect((self.transmitter, 0), (self.sink, 0))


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

    def get_recording(self):
        return self.recording

    def set_recording(self, recording):
        self.recording = recording

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link



def argument_parser():
    description = 'Sends a file as frames and writes the samples to SigMF.'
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
        "--recording", dest="recording", type=str, default='frames.sigmf-meta',
        help="Set Recording [default=%(default)r]")
    return parser


def main(top_block_cls=file_to_recording, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, payload=options.payload, frame_bytes=options.frame_bytes, recording=options.recording)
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
