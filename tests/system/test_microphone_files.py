"""Calibration files of microphones, in their makers' forms and as people save them again."""
import pytest
from pytest import approx

from rig import BUILD

PRINT = BUILD / "tests/print_microphone"
POINTS = [(20, -0.7), (31.5, -0.86), (100, 0.25), (1000, 0), (4000.5, 1.5), (12500, 3.125),
          (20000, -4)]


def rows(form="{}\t{}", points=POINTS):
    return "".join(form.format(hz, db) + "\n" for hz, db in points)


def read(rig, content):
    rig.write("mic.txt", content)
    sensitivity, response = rig.output(PRINT, "mic.txt").splitlines()
    return sensitivity, [tuple(map(float, point.split(":"))) for point in response.split(",")]


QUOTED = '"Sens Factor =-.25dB, SERNO: 7000001"\n"For 90 degrees, 2 lines"\n' + rows()

FORMS = [
    (QUOTED.replace("\n", "\r\n").replace("-0.", "-."), "Sens Factor =-.25dB"),
    ('"Model 1, serial: 8000001, format: txt"\n' + rows("{}  {}  -12.5"), ""),
    ("*1000Hz\t-38.5\n\t\n" + rows(), "1000Hz -38.5"),
    (rows("{} {}"), ""), (rows().rstrip(), ""),
    ('"Transfer Function Mag - dB volts/volts"\n"Hz"  "Data"\n' + rows("   {},  {}"), ""),
    ("[Info]\nSerial;1234\nSensitivity;31.2;mV/Pa\n[Noise]\n10;3\n[FRD]\n" + rows("{};{}")
     + "[Polar]\n0;0\n90;-3\n", "Sensitivity 31.2"),
    ("[Polar]\n" + "".join(f"{10 * i};-1\n" for i in range(19)) + "[FRD]\nHz;dB\n" + rows("{};{}"),
     ""),
    ("# one\n* two 2\n; three 3 3\n% four\nSensitivity -12.34 dBFS\n" + rows("{} {} 0"),
     "Sensitivity -12.34 dBFS"),
    ("Reference 1000 94\nFreq(Hz) SPL(dB) Phase(degrees)\n" + rows("{} {} 0") + "* end\n", ""),
    ("Frequency,Phase (deg),Level (dB)\n" + rows("{},45,{}"), ""),
    ("f [kHz];dB\n" + rows("{:g};{}", [(hz / 1000, db) for hz, db in POINTS]), ""),
    ("Frequenz;Größe\n" + rows("{};{}").replace(".", ","), ""),
    (rows(points=[(hz, str(db).replace(".", ",")) for hz, db in POINTS]), ""),
    (rows('"{}","{}"'), ""), (rows("{},{},,").replace("-", "\u2212"), ""),
    (QUOTED.encode("utf-16"), "Sens Factor =-.25dB"), (rows().encode("utf-8-sig"), ""),
    (("Sensitivity 12 mV/Pa at 20 °C\r" + rows().replace("\n", "\r")).encode("cp1252"),
     "Sensitivity 12 mV/Pa at 20 °C")]


@pytest.mark.parametrize("content, sensitivity", FORMS, ids=range(len(FORMS)))
def test_forms(rig, content, sensitivity):
    assert read(rig, content) == (sensitivity, [approx(point) for point in POINTS])


@pytest.mark.parametrize("points", [
    [(0, -3), (500, 0), (20000, 1)], [(781, 0), (20000, 2)],
    [(10 + i / 2, (i % 7) / 4) for i in range(5000)]], ids=range(3))
def test_ranges(rig, points):
    assert read(rig, rows(points=points))[1] == points


def test_kilohertz_give_round_hertz(rig):
    assert read(rig, "kHz\tdB\n0.02055\t-1\n1\t0\n20\t2\n")[1][0] == (20.55, -1)


def test_a_pipe(rig):
    assert rig.output(PRINT, "/dev/stdin", input=QUOTED).startswith("Sens Factor")


@pytest.mark.parametrize("content, error", [
    ("", "the file is empty"), ("Dear customer,\nthank you.\n", "mic.txt:2: this is no micro"),
    (b"RIFF\0\0\0\0WAVE", "mic.txt:1: this is no microphone's response"),
    ("20\n100\n1000\n", "mic.txt:1: this is no microphone's response"),
    ("1000 0\n", "two rows or more"),
    ("Time (ms),V\n" + rows("{},{}"), 'mic.txt:1: this is no microphone\'s response: column 1 is'),
    (rows(points=[(i / 48000, 0.1) for i in range(500)]), "mic.txt:500: this is no micro"),
    (rows(points=[(i, 0.1) for i in range(500)]), "counts rows"),
    (rows(points=POINTS[::-1]), "mic.txt:2: "), (rows() + "20000\t1\n", "mic.txt:8: "),
    ("* title\n" + rows() + rows(), "mic.txt:9: "),
    (rows().replace("0.25", "oops"), 'mic.txt:3: column 2: expected a number, not "oops"'),
    (rows().replace("0.25", "nan"), "mic.txt:3: "), (rows().replace("0.25", "1e9"), "mic.txt:3: "),
    ("20;-0,7\n500;0,1\n1.000;0,2\n2.000;0,3\n", "mic.txt:3: "),
    ("-5\t0\n" + rows(), "mic.txt:1: "), (rows() + "22000", "mic.txt:8: expected 2 columns"),
    ("{\\rtf1\\ansi\n" + rows("{}\t{}\\") + "}", "mic.txt:1: this is rich text")],
    ids=range(18))
def test_refusals_name_the_line(rig, content, error):
    rig.write("mic.txt", content)
    result = rig.run(PRINT, "mic.txt")
    assert (result.returncode, result.stdout) == (1, "") and error in result.stderr
