# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in the CSV layouts of oscilloscopes. Each function takes times and volts."""

from itertools import starmap


def rows(form, *columns):
    plain = (c.tolist() if getattr(c, "dtype", "") == "f8" else c for c in columns)  # faster
    return "".join(starmap(f"{form}\n".format, zip(*plain, strict=True)))


def across(*lines, mark=","):
    return "".join(mark.join(map(str, line)) + "\n" for line in lines)


def keysight(t, v):
    return "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{:+.8E},{:+.6E},+0.0E+00", t, v)


def keysight_infiniium(t, v):
    head = f"Revision:,0\nType:,raw\nPoints:,{len(t)}\nXInc:,{t[1] - t[0]:.6E}\nXOrg:,{t[0]:.6E}\n"
    return head + "X Units:,second\nY Units:,Volt\nData:,\n" + rows("{:.9E},{:.5E}", t, v)


def tektronix(t, v):
    head = f"Model,MSO64\nFirmware Version,2.0\n\nSample Interval,{t[1] - t[0]:.8e}\n"
    return head + f"Record Length,{len(t)}\n\nTIME,CH1\n" + rows("{:.8e},{:.5g}", t, v)


def tektronix_old(t, v):
    settings = [
        f'"Record Length",{len(t)},"Points"',
        f'"Sample Interval",{t[1] - t[0]:.8e},s',
        '"Trigger Point",0,"Samples"',
        '"Trigger Time",0.0,s',
        '"",,',
        '"Horizontal Offset",0.0,s',
    ]
    return rows("{},{:.8e},{:.6e}", (settings + [",,"] * len(t))[: len(t)], t, v)


def lecroy(t, v):
    head = f"LECROYWM820Zi,12345,Waveform\nSegments,1,SegmentSize,{len(t)}\n"
    head += "Segment,TrigTime,TimeSinceSegment1\n#1,01-Jan-2026 12:00:00,0\nTime,Ampl\n"
    return head + rows("{:.8e},{:.6g}", t, v)


def rohde_schwarz(t, v):
    return rows("{:.9g};{:.6g}", t, v)


def rigol(t, v):
    head = f"X,CH1,Start,Increment,\nSequence,Volt,{t[0]:.6e},{t[1] - t[0]:.6e}\n"
    return head + rows("{},{:.4e},", range(len(t)), v)


def siglent(t, v):
    head = f"Record Length,Analog:{len(t)}\nSample Interval,CH1:{t[1] - t[0]:.15f}\n"
    head += "Vertical Units,CH1:V\nSource,CH1\nSecond,Volt\n"
    return head + rows("{:.14f},{:.5f}", t, v)


LAYOUTS = [
    keysight,
    keysight_infiniium,
    tektronix,
    tektronix_old,
    lecroy,
    rohde_schwarz,
    rigol,
    siglent,
]
