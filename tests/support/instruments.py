# SPDX-License-Identifier: GPL-3.0-or-later
"""Made-up files in the layouts of instruments and programs, with each field put at its byte."""

import io
import struct
import tarfile
import zlib

import h5py
import numpy as np
import scipy.io
import soundfile

CODES = np.random.default_rng(14).integers(-100, 100, 240)
GAIN, OFFSET, RATE = 0.004, -0.25, 40e9
VOLTS = CODES * GAIN + OFFSET


def placed(size, order, *fields):
    data = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into(order + layout, data, offset, *values)
    return bytes(data)


def tektronix_wfm(codes=CODES, dtype="<i2", version=3, frames=1, settings=b"", more=()):
    """Each frame has 16 spare samples before it and after it."""
    order, size = ">" if dtype[0] == ">" else "<", np.dtype(dtype).itemsize
    vertical, horizontal, curve = {1: (166, 478, 790), 2: (168, 480, 792), 3: (168, 488, 808)}[
        version
    ]
    rows = np.pad(np.reshape(codes, (frames, -1)), ((0, 0), (16, 16)), constant_values=99)
    end, begin = rows.shape[1] * size, curve + 30 + 54 * (frames - 1)
    code = ["i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1"].index(dtype[-2:])
    header = placed(
        begin,
        order,
        (0, "10s", (b"\x0f\x0f" if order == "<" else b"\xf0\xf0") + b":WFM#00%d" % version),
        (15, "Bi", size, begin),
        (72, "I", frames - 1),
        (78, "i", frames > 1),
        (122, "i", 2),
        (142, "I", 1),
        (vertical, "dd", GAIN, OFFSET),
        (vertical + 72, "i", code),
        (horizontal, "ddI1s", 1 / RATE, -1e-9, rows.shape[1], b"s"),
        (curve + 10, "5I", 0, 16 * size, end - 16 * size, end, end),
        *more,
    )
    return header + rows.astype(dtype).tobytes() + bytes(8) + settings


def tektronix_isf(codes=CODES, dtype=">i2", short=False, name="Ch1", points="Y"):
    data, kind = np.asarray(codes).astype(dtype).tobytes(), {"i": "RI", "u": "RP", "f": "FP"}
    keys = "BYT_NR ENCDG BN_FMT BYT_OR WFID NR_PT PT_FMT XUNIT XINCR YMULT YOFF YZERO"
    if short:
        keys = "BYT_N ENC BN_F BYT_O WFI NR_P PT_F XUN XIN YMU YOF YZE"
    order, label = "MSB" if dtype[0] == ">" else "LSB", f'"{name}, DC coupling; #1"'
    values = [dtype[2], "BIN", kind[dtype[1]], order, label, len(codes), points, '"s"']
    values += [f"{1 / RATE:.4E}", GAIN, 25, OFFSET + 25 * GAIN]
    settings = ";".join(f"{key} {value}" for key, value in zip(keys.split(), values, strict=True))
    first, curve = (":WFMP:", ":CURV") if short else (":WFMPRE:", ":CURVE")
    return f"{first}{settings};{curve} #{len(str(len(data)))}{len(data)}".encode() + data


def lecroy_trc(codes=CODES, dtype="<i2", segments=1, prefix=b"#9000000826", more=()):
    data, times = np.asarray(codes).astype(dtype).tobytes(), 16 * segments * (segments > 1)
    descriptor = placed(
        346,
        dtype[0],
        (0, "16s16sHH", b"WAVEDESC", b"LECROY_2_3", dtype[2] == "2", dtype[0] == "<"),
        (36, "7i", 346, 8, 0, times, 0, 0, len(data)),
        (116, "i", len(codes)),
        (136, "iii", 1, 0, segments),
        (156, "ff", GAIN, -OFFSET),
        (176, "f", 1 / RATE),
        (244, "1s", b"S"),
        (344, "H", 2),
        *more,
    )
    return prefix + descriptor + b"any text" + bytes(times) + data


def keysight_bin(waveforms=(("1", VOLTS),), mark=b"AG10", header_bytes=140):
    """A waveform is a label and its buffers: floats, or bytes for digital lines."""
    size, body = "Q" if mark.endswith(b"03") else "I", b""
    for label, *buffers in waveforms:
        fields = (0, "4I", header_bytes, 1, len(buffers), len(buffers[0]))
        step, name = (32, "d", 1 / RATE), (112, "16s", label.encode())
        body += placed(header_bytes, "<", fields, step, (48, "II", 2, 1), name)
        for k, values in enumerate(buffers):
            digital, layout = values.dtype == np.uint8, f"<IHH{size}"
            data = values.tobytes() if digital else values.astype("<f4").tobytes()
            kind = 6 if digital else len(buffers) + k
            lengths = (len(data) // len(values), len(data))
            body += struct.pack(layout, struct.calcsize(layout), kind, *lengths) + data
    return struct.pack(f"<4s{size}I", mark, 12 + len(body), len(waveforms)) + body


def rigol_wfm():
    """Of a DS1000E at 1 V and 25 codes a division; its codes fall as the volts rise."""
    channel = (36, "iHHfBBBxi", 1_000_000, 0, 0, 1.0, 0, 1, 0, 1_000_000)
    time = (84, "qqfqq", 1000, 0, 5e8, 1000, 0)
    header = placed(276, "<", (0, "2s", b"\xa5\xa5"), (28, "IB", len(CODES), 1), channel, time)
    return header + (125 - CODES).astype(np.uint8).tobytes()


def rohde_schwarz(acquisitions=1):
    """The settings, and the samples with five before them that are yet to settle."""
    values = {
        "SignalFormat": "eRS_SIGNAL_FORMAT_FLOAT",
        "TraceType": "eRS_TRACE_TYPE_NORMAL",
        "NumberOfAcquisitions": acquisitions,
        "SignalHardwareRecordLength": len(VOLTS) + 5,
        "RecordLength": len(VOLTS),
        "LeadingSettlingSamples": 5,
        "MultiChannelExport": "eRS_ONOFF_OFF",
        "Source": "eRS_SIGNAL_SOURCE_CH2_TR1",
        "VerticalScale": 0.1,
        "XStart": 0,
        "XStop": len(VOLTS) / RATE,
    }
    lines = "".join(f'<Prop Name="{key}" Value="{value}"/>\n' for key, value in values.items())
    settings = f'<?xml version="1.0"?>\n<Database SaveItemType="Data">\n{lines}</Database>\n'
    samples = np.pad(VOLTS, (5, 0)).astype("<f4").tobytes()
    return settings.encode(), struct.pack("<II", 4, len(VOLTS) + 5) + samples


def tar(files, mode="w"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode, format=tarfile.USTAR_FORMAT) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def iq_tar(values=CODES, kind="complex", part="int16", channels=1):
    name, samples = (
        f"a.{kind}.{channels}ch.{part}",
        len(values) // channels // (1 + (kind != "real")),
    )
    settings = f"""<?xml version="1.0"?><RS_IQ_TAR_FileFormat><Samples>{samples}</Samples>
        <Clock unit="Hz">3.2e+007</Clock><Format>{kind}</Format><DataType>{part}</DataType>
        <ScalingFactor unit="V">{GAIN}</ScalingFactor>
        <NumberOfChannels>{channels}</NumberOfChannels>
        <DataFilename>{name}</DataFilename><UserData><RohdeSchwarz><SpectrumAnalyzer>
        <CenterFrequency unit="Hz">4e9</CenterFrequency>
        </SpectrumAnalyzer></RohdeSchwarz></UserData></RS_IQ_TAR_FileFormat>"""
    return tar({name: np.asarray(values).astype(part).tobytes(), "a.xml": settings.encode()})


def sdrangel(bits=16):
    header = struct.pack("<IQQII", 2_000_000, 5_800_000_000, 1_700_000_000_000, bits, 0)
    samples = (CODES << bits - 8).astype("<i2" if bits == 16 else "<i4").tobytes()
    return header + struct.pack("<I", zlib.crc32(header)) + samples


def sound(values=CODES / 128, subtype="PCM_16", container="WAV"):
    stored = io.BytesIO()
    soundfile.write(stored, values, 48_000, subtype, format=container)
    return stored.getvalue()


def matlab(variables, **options):
    stored = io.BytesIO()
    scipy.io.savemat(stored, variables, **options)
    data = stored.getvalue()
    return data if options.get("format") == "4" else b"MATLAB 5.0".ljust(116) + data[116:]


def matlab_hdf5(variables):
    """Version 7.3."""
    stored = io.BytesIO()
    with h5py.File(stored, "w", userblock_size=512) as file:
        for name, value in variables.items():
            is_text = isinstance(value, str)
            array = np.atleast_2d(np.array(list(map(ord, value)), "u2") if is_text else value).T
            if np.iscomplexobj(array):
                array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
            item = file.create_dataset(name, data=array, track_times=False)
            item.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM") + stored.getvalue()[128:]


def npy(array):
    stored = io.BytesIO()
    np.save(stored, array)
    return stored.getvalue()
