#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Live link
# Description: The link while it runs: move Eb/N0, choose how it decides, and draw a new channel.
# GNU Radio version: 3.10.5.1

from packaging.version import Version as StrictVersion

if __name__ == '__main__':
    import ctypes
    import sys
    if sys.platform.startswith('linux'):
        try:
            x11 = ctypes.cdll.LoadLibrary('libX11.so')
            x11.XInitThreads()
        except:
            print("Warning: failed to XInitThreads()")

from PyQt5 import Qt
from PyQt5.QtCore import QObject, pyqtSlot
from gnuradio import qtgui
from gnuradio.filter import firdes
import sip
from gnuradio import analog
from gnuradio import blocks
from gnuradio import diruwb
from gnuradio import gr
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import eng_notation
from gnuradio.qtgui import Range, RangeWidget
from PyQt5 import QtCore


def snipfcn_first_size(self):
    for plot in (self._before_win, self._after_win, self._waveform_win, self._response_win):
        plot.setMinimumHeight(220)  # or they would not shrink to fit a small screen
    for row in range(3):
        self.top_grid_layout.setRowStretch(row, 0)
    if not self.settings.contains('geometry'):
        self.resize(1200, 800)


def snippets_main_after_init(tb):
    snipfcn_first_size(tb)

from gnuradio import qtgui

class live_link(gr.top_block, Qt.QWidget):

    def __init__(self):
        gr.top_block.__init__(self, "Live link", catch_exceptions=True)
        Qt.QWidget.__init__(self)
        self.setWindowTitle("Live link")
        qtgui.util.check_set_qss()
        try:
            self.setWindowIcon(Qt.QIcon.fromTheme('gnuradio-grc'))
        except:
            pass
        self.top_scroll_layout = Qt.QVBoxLayout()
        self.setLayout(self.top_scroll_layout)
        self.top_scroll = Qt.QScrollArea()
        self.top_scroll.setFrameStyle(Qt.QFrame.NoFrame)
        self.top_scroll_layout.addWidget(self.top_scroll)
        self.top_scroll.setWidgetResizable(True)
        self.top_widget = Qt.QWidget()
        self.top_scroll.setWidget(self.top_widget)
        self.top_layout = Qt.QVBoxLayout(self.top_widget)
        self.top_grid_layout = Qt.QGridLayout()
        self.top_layout.addLayout(self.top_grid_layout)

        self.settings = Qt.QSettings("GNU Radio", "live_link")

        try:
            if StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
                self.restoreGeometry(self.settings.value("geometry").toByteArray())
            else:
                self.restoreGeometry(self.settings.value("geometry"))
        except:
            pass

        ##################################################
        # Variables
        ##################################################
        self.rounding = rounding = 'sign'
        self.new_channel = new_channel = 0
        self.metric = metric = 'symbol'
        diruwb.standalone()
        self.link = link = diruwb.Link.load('reference')
        self.ebn0 = ebn0 = 16
        self.dumps = dumps = 1
        self.detector = detector = 'sdp'

        ##################################################
        # Blocks
        ##################################################

        # Create the options list
        self._rounding_options = ['sign', 'refined']
        # Create the labels list
        self._rounding_labels = ['Sign', 'Refined']
        # Create the combo box
        self._rounding_tool_bar = Qt.QToolBar(self)
        self._rounding_tool_bar.addWidget(Qt.QLabel("Rounding of SDP" + ": "))
        self._rounding_combo_box = Qt.QComboBox()
        self._rounding_tool_bar.addWidget(self._rounding_combo_box)
        for _label in self._rounding_labels: self._rounding_combo_box.addItem(_label)
        self._rounding_callback = lambda i: Qt.QMetaObject.invokeMethod(self._rounding_combo_box, "setCurrentIndex", Qt.Q_ARG("int", self._rounding_options.index(i)))
        self._rounding_callback(self.rounding)
        self._rounding_combo_box.currentIndexChanged.connect(
            lambda i: self.set_rounding(self._rounding_options[i]))
        # Create the radio buttons
        self.top_grid_layout.addWidget(self._rounding_tool_bar, 1, 1, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(1, 2):
            self.top_grid_layout.setColumnStretch(c, 1)
        # Create the options list
        self._metric_options = ['symbol', 'pulse']
        # Create the labels list
        self._metric_labels = ['Symbol (z)', 'Pulse (y)']
        # Create the combo box
        self._metric_tool_bar = Qt.QToolBar(self)
        self._metric_tool_bar.addWidget(Qt.QLabel("Metric" + ": "))
        self._metric_combo_box = Qt.QComboBox()
        self._metric_tool_bar.addWidget(self._metric_combo_box)
        for _label in self._metric_labels: self._metric_combo_box.addItem(_label)
        self._metric_callback = lambda i: Qt.QMetaObject.invokeMethod(self._metric_combo_box, "setCurrentIndex", Qt.Q_ARG("int", self._metric_options.index(i)))
        self._metric_callback(self.metric)
        self._metric_combo_box.currentIndexChanged.connect(
            lambda i: self.set_metric(self._metric_options[i]))
        # Create the radio buttons
        self.top_grid_layout.addWidget(self._metric_tool_bar, 1, 2, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(2, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        # Create the options list
        self._dumps_options = [1, 4]
        # Create the labels list
        self._dumps_labels = ['1', '4']
        # Create the combo box
        self._dumps_tool_bar = Qt.QToolBar(self)
        self._dumps_tool_bar.addWidget(Qt.QLabel("Dumps of y" + ": "))
        self._dumps_combo_box = Qt.QComboBox()
        self._dumps_tool_bar.addWidget(self._dumps_combo_box)
        for _label in self._dumps_labels: self._dumps_combo_box.addItem(_label)
        self._dumps_callback = lambda i: Qt.QMetaObject.invokeMethod(self._dumps_combo_box, "setCurrentIndex", Qt.Q_ARG("int", self._dumps_options.index(i)))
        self._dumps_callback(self.dumps)
        self._dumps_combo_box.currentIndexChanged.connect(
            lambda i: self.set_dumps(self._dumps_options[i]))
        # Create the radio buttons
        self.top_grid_layout.addWidget(self._dumps_tool_bar, 1, 3, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(3, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        # Create the options list
        self._detector_options = ['sdp', 'exhaustive', 'ml']
        # Create the labels list
        self._detector_labels = ['SDP', 'Exhaustive', 'Max. likelihood']
        # Create the combo box
        self._detector_tool_bar = Qt.QToolBar(self)
        self._detector_tool_bar.addWidget(Qt.QLabel("Detector" + ": "))
        self._detector_combo_box = Qt.QComboBox()
        self._detector_tool_bar.addWidget(self._detector_combo_box)
        for _label in self._detector_labels: self._detector_combo_box.addItem(_label)
        self._detector_callback = lambda i: Qt.QMetaObject.invokeMethod(self._detector_combo_box, "setCurrentIndex", Qt.Q_ARG("int", self._detector_options.index(i)))
        self._detector_callback(self.detector)
        self._detector_combo_box.currentIndexChanged.connect(
            lambda i: self.set_detector(self._detector_options[i]))
        # Create the radio buttons
        self.top_grid_layout.addWidget(self._detector_tool_bar, 1, 0, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 1):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.equalizer = diruwb.equalizer(
            link,
            detector=detector,
            metric=metric,
            solver='native',
            rounding=rounding,
            seed=0,
            channel='',
            channel_seed=0,
            ebn0_db=20,
            dumps=dumps if metric == 'pulse' else 1,
            input_dumps=4,
            reach=1,
            lags_samples=[],
            tail=0,
            memory=6)
        self._ebn0_range = Range(8, 34, 1, 16, 200)
        self._ebn0_win = RangeWidget(self._ebn0_range, self.set_ebn0, "Eb/N0 (dB)", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._ebn0_win, 0, 0, 1, 3)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.waveform = qtgui.time_sink_f(
            2400, #size
            link.sample_rate, #samp_rate
            'Received waveform', #name
            1, #number of inputs
            None # parent
        )
        self.waveform.set_update_time(0.25)
        self.waveform.set_y_axis(-1.5, 1.5)

        self.waveform.set_y_label('Amplitude', "")

        self.waveform.enable_tags(False)
        self.waveform.set_trigger_mode(qtgui.TRIG_MODE_TAG, qtgui.TRIG_SLOPE_POS, 0.0, 0, 0, "block_start")
        self.waveform.enable_autoscale(False)
        self.waveform.enable_grid(True)
        self.waveform.enable_axis_labels(True)
        self.waveform.enable_control_panel(False)
        self.waveform.enable_stem_plot(False)

        self.waveform.disable_legend()

        labels = ['Signal 1', 'Signal 2', 'Signal 3', 'Signal 4', 'Signal 5',
            'Signal 6', 'Signal 7', 'Signal 8', 'Signal 9', 'Signal 10']
        widths = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        colors = ['blue', 'red', 'green', 'black', 'cyan',
            'magenta', 'yellow', 'dark red', 'dark green', 'dark blue']
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
            1.0, 1.0, 1.0, 1.0, 1.0]
        styles = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        markers = [-1, -1, -1, -1, -1,
            -1, -1, -1, -1, -1]


        for i in range(1):
            if len(labels[i]) == 0:
                self.waveform.set_line_label(i, "Data {0}".format(i))
            else:
                self.waveform.set_line_label(i, labels[i])
            self.waveform.set_line_width(i, widths[i])
            self.waveform.set_line_color(i, colors[i])
            self.waveform.set_line_style(i, styles[i])
            self.waveform.set_line_marker(i, markers[i])
            self.waveform.set_line_alpha(i, alphas[i])

        self._waveform_win = sip.wrapinstance(self.waveform.qwidget(), Qt.QWidget)
        self.top_grid_layout.addWidget(self._waveform_win, 4, 0, 1, 2)
        for r in range(4, 5):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 2):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.source = analog.random_uniform_source_b(0, 2, 1)
        self.source.set_max_output_buffer(4096)
        self.slicer_errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=2000,
            label='slicer')
        self.slicer = diruwb.equalizer(link, detector='slicer')
        self.response = qtgui.time_sink_f(
            1024, #size
            link.sample_rate, #samp_rate
            'Channel response', #name
            0, #number of inputs
            None # parent
        )
        self.response.set_update_time(0.10)
        self.response.set_y_axis(-0.6, 0.6)

        self.response.set_y_label('Amplitude', "")

        self.response.enable_tags(False)
        self.response.set_trigger_mode(qtgui.TRIG_MODE_FREE, qtgui.TRIG_SLOPE_POS, 0.0, 0, 0, "")
        self.response.enable_autoscale(False)
        self.response.enable_grid(True)
        self.response.enable_axis_labels(True)
        self.response.enable_control_panel(False)
        self.response.enable_stem_plot(False)

        self.response.disable_legend()

        labels = ['Signal 1', 'Signal 2', 'Signal 3', 'Signal 4', 'Signal 5',
            'Signal 6', 'Signal 7', 'Signal 8', 'Signal 9', 'Signal 10']
        widths = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        colors = ['blue', 'red', 'green', 'black', 'cyan',
            'magenta', 'yellow', 'dark red', 'dark green', 'dark blue']
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
            1.0, 1.0, 1.0, 1.0, 1.0]
        styles = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        markers = [-1, -1, -1, -1, -1,
            -1, -1, -1, -1, -1]


        for i in range(1):
            if len(labels[i]) == 0:
                self.response.set_line_label(i, "Data {0}".format(i))
            else:
                self.response.set_line_label(i, labels[i])
            self.response.set_line_width(i, widths[i])
            self.response.set_line_color(i, colors[i])
            self.response.set_line_style(i, styles[i])
            self.response.set_line_marker(i, markers[i])
            self.response.set_line_alpha(i, alphas[i])

        self._response_win = sip.wrapinstance(self.response.qwidget(), Qt.QWidget)
        self.top_grid_layout.addWidget(self._response_win, 4, 2, 1, 2)
        for r in range(4, 5):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(2, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.rates = qtgui.number_sink(
            gr.sizeof_float,
            0,
            qtgui.NUM_GRAPH_HORIZ,
            2,
            None # parent
        )
        self.rates.set_update_time(0.1)
        self.rates.set_title("Error rate of the last 2000 bits")

        labels = ['Slicer', 'Equalizer', '', '', '',
            '', '', '', '', '']
        units = ['%', '%', '', '', '',
            '', '', '', '', '']
        colors = [("black", "black"), ("black", "black"), ("black", "black"), ("black", "black"), ("black", "black"),
            ("black", "black"), ("black", "black"), ("black", "black"), ("black", "black"), ("black", "black")]
        factor = [100, 100, 1, 1, 1,
            1, 1, 1, 1, 1]

        for i in range(2):
            self.rates.set_min(i, 0)
            self.rates.set_max(i, 20)
            self.rates.set_color(i, colors[i][0], colors[i][1])
            if len(labels[i]) == 0:
                self.rates.set_label(i, "Data {0}".format(i))
            else:
                self.rates.set_label(i, labels[i])
            self.rates.set_unit(i, units[i])
            self.rates.set_factor(i, factor[i])

        self.rates.enable_autoscale(False)
        self._rates_win = sip.wrapinstance(self.rates.qwidget(), Qt.QWidget)
        self.top_grid_layout.addWidget(self._rates_win, 2, 0, 1, 4)
        for r in range(2, 3):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.pulses = diruwb.pulse_source(link, stream=False)
        self.pace = blocks.throttle(gr.sizeof_char*1, 20e3,True)
        _new_channel_push_button = Qt.QPushButton('New channel')
        _new_channel_push_button = Qt.QPushButton('New channel')
        self._new_channel_choices = {'Pressed': 1, 'Released': 0}
        _new_channel_push_button.pressed.connect(lambda: self.set_new_channel(self._new_channel_choices['Pressed']))
        _new_channel_push_button.released.connect(lambda: self.set_new_channel(self._new_channel_choices['Released']))
        self.top_grid_layout.addWidget(_new_channel_push_button, 0, 3, 1, 1)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(3, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.matched = (diruwb.receive_filter_cc if link.complex_samples else diruwb.receive_filter_ff)(
            link.filter_taps)
        self.errors = diruwb.error_counter(
            max_bits=0,
            max_errors=0,
            window_bits=2000,
            label='equalizer')
        self.correlator = (diruwb.autocorrelator_cf if link.complex_samples else diruwb.autocorrelator_ff)(
            link.delays_samples, link.code, link.integration_samples, 4,
            reach=1, lags_samples=[])
        self.before = qtgui.time_sink_f(
            500, #size
            link.bit_rate, #samp_rate
            'z before equalization', #name
            1, #number of inputs
            None # parent
        )
        self.before.set_update_time(0.10)
        self.before.set_y_axis(-16, 16)

        self.before.set_y_label('z', "")

        self.before.enable_tags(False)
        self.before.set_trigger_mode(qtgui.TRIG_MODE_FREE, qtgui.TRIG_SLOPE_POS, 0.0, 0, 0, "")
        self.before.enable_autoscale(False)
        self.before.enable_grid(True)
        self.before.enable_axis_labels(True)
        self.before.enable_control_panel(False)
        self.before.enable_stem_plot(False)

        self.before.disable_legend()

        labels = ['Signal 1', 'Signal 2', 'Signal 3', 'Signal 4', 'Signal 5',
            'Signal 6', 'Signal 7', 'Signal 8', 'Signal 9', 'Signal 10']
        widths = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        colors = ['blue', 'red', 'green', 'black', 'cyan',
            'magenta', 'yellow', 'dark red', 'dark green', 'dark blue']
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
            1.0, 1.0, 1.0, 1.0, 1.0]
        styles = [0, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        markers = [0, -1, -1, -1, -1,
            -1, -1, -1, -1, -1]


        for i in range(1):
            if len(labels[i]) == 0:
                self.before.set_line_label(i, "Data {0}".format(i))
            else:
                self.before.set_line_label(i, labels[i])
            self.before.set_line_width(i, widths[i])
            self.before.set_line_color(i, colors[i])
            self.before.set_line_style(i, styles[i])
            self.before.set_line_marker(i, markers[i])
            self.before.set_line_alpha(i, alphas[i])

        self._before_win = sip.wrapinstance(self.before.qwidget(), Qt.QWidget)
        self.top_grid_layout.addWidget(self._before_win, 3, 0, 1, 2)
        for r in range(3, 4):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 2):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.air = diruwb.multipath_channel(
            link,
            'severe',
            ebn0_db=ebn0,
            seed=3,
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
        self.after = qtgui.time_sink_f(
            500, #size
            link.bit_rate, #samp_rate
            'After equalization', #name
            1, #number of inputs
            None # parent
        )
        self.after.set_update_time(0.10)
        self.after.set_y_axis(-1.3, 1.3)

        self.after.set_y_label('Soft bit', "")

        self.after.enable_tags(False)
        self.after.set_trigger_mode(qtgui.TRIG_MODE_FREE, qtgui.TRIG_SLOPE_POS, 0.0, 0, 0, "")
        self.after.enable_autoscale(False)
        self.after.enable_grid(True)
        self.after.enable_axis_labels(True)
        self.after.enable_control_panel(False)
        self.after.enable_stem_plot(False)

        self.after.disable_legend()

        labels = ['Signal 1', 'Signal 2', 'Signal 3', 'Signal 4', 'Signal 5',
            'Signal 6', 'Signal 7', 'Signal 8', 'Signal 9', 'Signal 10']
        widths = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        colors = ['blue', 'red', 'green', 'black', 'cyan',
            'magenta', 'yellow', 'dark red', 'dark green', 'dark blue']
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
            1.0, 1.0, 1.0, 1.0, 1.0]
        styles = [0, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        markers = [0, -1, -1, -1, -1,
            -1, -1, -1, -1, -1]


        for i in range(1):
            if len(labels[i]) == 0:
                self.after.set_line_label(i, "Data {0}".format(i))
            else:
                self.after.set_line_label(i, labels[i])
            self.after.set_line_width(i, widths[i])
            self.after.set_line_color(i, colors[i])
            self.after.set_line_style(i, styles[i])
            self.after.set_line_marker(i, markers[i])
            self.after.set_line_alpha(i, alphas[i])

        self._after_win = sip.wrapinstance(self.after.qwidget(), Qt.QWidget)
        self.top_grid_layout.addWidget(self._after_win, 3, 2, 1, 2)
        for r in range(3, 4):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(2, 4):
            self.top_grid_layout.setColumnStretch(c, 1)


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.air, 'response'), (self.response, 'in'))
        self.connect((self.air, 0), (self.matched, 0))
        self.connect((self.correlator, 1), (self.equalizer, 0))
        self.connect((self.correlator, 0), (self.slicer, 0))
        self.connect((self.equalizer, 1), (self.after, 0))
        self.connect((self.equalizer, 0), (self.errors, 1))
        self.connect((self.errors, 0), (self.rates, 1))
        self.connect((self.matched, 0), (self.correlator, 0))
        self.connect((self.matched, 0), (self.waveform, 0))
        self.connect((self.pace, 0), (self.errors, 0))
        self.connect((self.pace, 0), (self.pulses, 0))
        self.connect((self.pace, 0), (self.slicer_errors, 0))
        self.connect((self.pulses, 0), (self.air, 0))
        self.connect((self.slicer, 1), (self.before, 0))
        self.connect((self.slicer, 0), (self.slicer_errors, 1))
        self.connect((self.slicer_errors, 0), (self.rates, 0))
        self.connect((self.source, 0), (self.pace, 0))


    def closeEvent(self, event):
        self.settings = Qt.QSettings("GNU Radio", "live_link")
        self.settings.setValue("geometry", self.saveGeometry())
        self.stop()
        self.wait()

        event.accept()

    def get_rounding(self):
        return self.rounding

    def set_rounding(self, rounding):
        self.rounding = rounding
        self.equalizer.set_rounding(self.rounding)
        self._rounding_callback(self.rounding)

    def get_new_channel(self):
        return self.new_channel

    def set_new_channel(self, new_channel):
        self.new_channel = new_channel
        self.air.redraw(self.new_channel)

    def get_metric(self):
        return self.metric

    def set_metric(self, metric):
        self.metric = metric
        self.equalizer.set_metric(self.metric, self.dumps if self.metric == 'pulse' else 1)
        self._metric_callback(self.metric)

    def get_link(self):
        return self.link

    def set_link(self, link):
        self.link = link

    def get_ebn0(self):
        return self.ebn0

    def set_ebn0(self, ebn0):
        self.ebn0 = ebn0
        self.air.set_ebn0_db(self.ebn0)

    def get_dumps(self):
        return self.dumps

    def set_dumps(self, dumps):
        self.dumps = dumps
        self.equalizer.set_metric(self.metric, self.dumps if self.metric == 'pulse' else 1)
        self._dumps_callback(self.dumps)

    def get_detector(self):
        return self.detector

    def set_detector(self, detector):
        self.detector = detector
        self.equalizer.set_detector(self.detector)
        self._detector_callback(self.detector)




def main(top_block_cls=live_link, options=None):

    if StrictVersion("4.5.0") <= StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
        style = gr.prefs().get_string('qtgui', 'style', 'raster')
        Qt.QApplication.setGraphicsSystem(style)
    qapp = Qt.QApplication(sys.argv)

    tb = top_block_cls()
    snippets_main_after_init(tb)
    tb.start()

    tb.show()

    def sig_handler(sig=None, frame=None):
        tb.stop()
        tb.wait()

        Qt.QApplication.quit()

    signal.signal(signal.SIGINT, sig_handler)
    signal.signal(signal.SIGTERM, sig_handler)

    timer = Qt.QTimer()
    timer.start(500)
    timer.timeout.connect(lambda: None)

    qapp.exec_()

if __name__ == '__main__':
    main()
