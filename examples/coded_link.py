#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Coded link
# Description: Stock gr-fec blocks around the paper's link. Prints the error rates before and after decoding.
# GNU Radio version: 3.10.5.1

from gnuradio import analog
from gnuradio import blocks
from gnuradio import diruwb
from gnuradio import fec
from gnuradio import gr
from gnuradio.filter import firdes
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import eng_notation


def snipfcn_announce(self):
    print(f'Sending {self.words} codewords through the channel {self.channel} at an Eb/N0 of {self.ebn0:g} dB.', file=sys.stderr)


def snippets_main_after_init(tb):
    snipfcn_announce(tb)


class coded_link(gr.top_block):

    def __init__(self, link_name='reference', channel='severe', ebn0=18, words=50, detector='sdp', seed=3):
        gr.top_block.__init__(self, "Coded link", catch_exceptions=True)

        ##################################################
        # Parameters
        ##################################################
        self.link_name = link_name
        self.channel = channel
        self.ebn0 = ebn0
        self.words = words
        self.detector = detector
        self.seed = seed

        ##################################################
        # Variables
        ##################################################
        diruwb.standalone()
        self.link = link = diruwb.Link.load(link_name)
        self.cc_encoder = cc_encoder = fec.cc_encoder_make(994,7, 2, [109, 79], 0, fec.CC_TERMINATED, False)
        self.cc_decoder = cc_decoder = fec.cc_decoder.make(994,7, 2, [109, 79], 0, (-1), fec.CC_TERMINATED, False)

        ##################################################
        # Blocks
        ##################################################

        self.unused = blocks.null_sink(gr.sizeof_float*1)
        self.symbol_errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=1000,
            label='symbols')
        self.source = analog.random_uniform_source_b(0, 2, (seed + 1))
        self.scale = blocks.multiply_const_ff(0.25)
        self.pulses = diruwb.pulse_source(link, stream=False)
        self.matched = (diruwb.receive_filter_cc if link.complex_samples else diruwb.receive_filter_ff)(
            link.filter_taps)
        self.interleaver = blocks.matrix_interleaver(
            itemsize=gr.sizeof_char * 1, rows=40, cols=50, deint=False
        )
        self.head = blocks.head(gr.sizeof_char*1, (994 * words))
        self.errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=1000,
            label='decoded')
        self.equalizer = diruwb.equalizer(
            link,
            detector=detector,
            metric='symbol',
            solver='native',
            rounding=None,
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
        self.encoder = fec.extended_encoder(encoder_obj_list=cc_encoder, threading= None, puncpat='11')
        self.deinterleaver = blocks.matrix_interleaver(
            itemsize=gr.sizeof_float * 1, rows=40, cols=50, deint=True
        )
        self.decoder = fec.extended_decoder(decoder_obj_list=cc_decoder, threading= None, ann=None, puncpat='11', integration_period=10000)
        self.correlator = (diruwb.autocorrelator_cf if link.complex_samples else diruwb.autocorrelator_ff)(
            link.delays_samples, link.code, link.integration_samples, 1,
            reach=1, lags_samples=[])
        self.air = diruwb.multipath_channel(
            link,
            channel,
            ebn0_db=(ebn0 - 3.01),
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
        self.connect((self.air, 0), (self.matched, 0))
        self.connect((self.correlator, 0), (self.equalizer, 0))
        self.connect((self.decoder, 0), (self.errors, 1))
        self.connect((self.deinterleaver, 0), (self.decoder, 0))
        self.connect((self.encoder, 0), (self.interleaver, 0))
        self.connect((self.equalizer, 2), (self.scale, 0))
        self.connect((self.equalizer, 0), (self.symbol_errors, 1))
        self.connect((self.equalizer, 1), (self.unused, 0))
        self.connect((self.head, 0), (self.encoder, 0))
        self.connect((self.head, 0), (self.errors, 0))
        self.connect((self.interleaver, 0), (self.pulses, 0))
        self.connect((self.interleaver, 0), (self.symbol_errors, 0))
        self.connect((self.matched, 0), (self.correlator, 0))
        self.connect((self.pulses, 0), (self.air, 0))
        self.connect((self.scale, 0), (self.deinterleaver, 0))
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
        self.air.set_ebn0_db((self.ebn0 - 3.01))

    def get_words(self):
        return self.words

    def set_words(self, words):
        self.words = words
        self.head.set_length((994 * self.words))

    def get_detector(self):
        return self.detector

    def set_detector(self, detector):
        self.detector = detector
        self.equalizer.set_detector(self.detector)

    def get_seed(self):
        return self.seed

    def set_seed(self, seed):
        self.seed = seed

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link

    def get_cc_encoder(self):
        return self.cc_encoder

    def set_cc_encoder(self, cc_encoder):
        self.cc_encoder = cc_encoder

    def get_cc_decoder(self):
        return self.cc_decoder

    def set_cc_decoder(self, cc_decoder):
        self.cc_decoder = cc_decoder



def argument_parser():
    description = "Stock gr-fec blocks around the paper's link. Prints the error rates before and after decoding."
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--link-name", dest="link_name", type=str, default='reference',
        help="Set Link [default=%(default)r]")
    parser.add_argument(
        "--channel", dest="channel", type=str, default='severe',
        help="Set Channel [default=%(default)r]")
    parser.add_argument(
        "--ebn0", dest="ebn0", type=eng_float, default=eng_notation.num_to_str(float(18)),
        help="Set Eb/N0 per information bit (dB) [default=%(default)r]")
    parser.add_argument(
        "--words", dest="words", type=intx, default=50,
        help="Set Codewords [default=%(default)r]")
    parser.add_argument(
        "--detector", dest="detector", type=str, default='sdp',
        help="Set Detector [default=%(default)r]")
    parser.add_argument(
        "--seed", dest="seed", type=intx, default=3,
        help="Set Seed [default=%(default)r]")
    return parser


def main(top_block_cls=coded_link, options=None):
    if options is None:
        options = argument_parser().parse_args()
    tb = top_block_cls(link_name=options.link_name, channel=options.channel, ebn0=options.ebn0, words=options.words, detector=options.detector, seed=options.seed)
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
