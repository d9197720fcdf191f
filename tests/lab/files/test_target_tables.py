import datetime as dt
import io
import struct
import zipfile

import pytest

from otfs_core import InputError, Target
from otfs_lab.files.source import in_memory
from otfs_lab.files.tables import read_targets
from tests.lab.making import workbook

HEAD = "range_m,velocity_mps,snr_db\n"
TARGETS = (Target(1234.5, -20, 25), Target(51, 10, -3.5))
ROWS = [["range_m", "velocity_mps", "snr_db"], [1234.5, -20, 25], [51, 10, -3.5]]


def read(data, sheet=None):
    data = data.encode() if isinstance(data, str) else data
    return read_targets(in_memory("cars.csv", data), sheet)


@pytest.mark.parametrize(
    "data",
    [
        HEAD + "1234.5,-20,25\n51,10,-3.5",
        "range_m;velocity_mps;snr_db\r\n1234,5;−20;25\r\n51;10;−3,5\r\n",
        "sep=;\nRANGE_M;VELOCITY_MPS;SNR_DB;\n1.234,5;-20;25;\n;;;\n51;10;-3,5;\n",
        "Range (m)\tVelocity (m/s)\tSNR (dB)\n1 234,5\t-20\t25\n51\t+10\t-3,5\n".encode("utf-16"),
        "Café;Range [m];Speed [m/s];SNR\né;1234,5;–20;25\nü;51;10;-3,5".encode("cp1252"),
        "Цель;Range [m];Speed [m/s];SNR\nЯ;1234,5;-20;25\nЖ;51;10;-3,5".encode("cp1251"),
        "Cars, June\n\nSNR (dB),note,Speed [km/h],Distance [km]\n25,a,-72,1.2345\n-3.5,,36,0.051",
        HEAD + '"1,234.5",-20,25\n"51",1e1,-3.5\n',
        HEAD + '"1234,5",-20,25\n51,10,"-3,5"\n',
        "Range,Speed,SNR\nkm,km/h,dB\n1.2345,-72,25\n0.051,36,-3.5\n",
        HEAD + "m,-,-\n1234.5,-20,25\n51,10,-3.5\n",
        "Range,Speed,SNR\n1.2345 km,-72 km/h,25 dB\n51m,10 m/s,-3.5dB\n",
        "# range_m velocity_mps snr_db\n1.2345e+03 -2.0e+01 25\n5.1e+01   10 -3.5\n",
        "| Range (m) | Speed (m/s) | SNR |\n|---|--:|---|\n| 1234.5 | -20 | 25 |\n|51|10|-3.5|",
        "```\nRange_m,Velocity_m_s,SNR_dB\n1234.5,-20,25\n# slow\n51,10,-3.5\n```",
        "n,Range error (m),RangeM,v in m/s,S/N\nA,9,1234.5,-20,25\nB,9,51,10,-3.5\nTotal,1,2,3,4",
        workbook(Notes=[["Read me"]], Cars=[["Cars"], [], *ROWS]),
        workbook(Cars=[ROWS[0], ["1234,5", "−20", 25], ROWS[2]]),
    ],
    ids=range(18),
)
def test_tables_as_people_save_them_give_the_same_targets(data):
    assert read(data).targets == TARGETS


def test_phase_is_optional_in_each_row():
    table = read("range_m,v (mph),snr,Phase (rad)\n1,100,0,3.141592653589793\n2,0,0,\n")
    assert table.targets == (Target(1, 44.704, 0, 180), Target(2, 0, 0))


def test_an_assumed_unit_or_thousands_mark_is_reported():
    table = read("Range;Speed (m/s);SNR\n1.250;2,5;3\n")
    assert table.targets == (Target(1250, 2.5, 3),)
    assert "'Range' states no unit, so it was read as m" in table.notes[0]
    assert "1.250 was read as 1250" in table.notes[1]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("title\n\n" + HEAD + "1,2,3\n4,fast,6", r"row 5, column B \(velocity_mps\).*'fast'"),
        (HEAD + "-4,2,3", "row 2, column A.*range_m is -4, but it must be"),
        (HEAD + "4,2,NaN", "row 2, column C.*NaN"),
        (HEAD + "4,2", "row 2, column C.*empty"),
        (HEAD + "4,2,1e999", "snr_db is inf"),
        (HEAD + "10²,2,3", "must be a number"),
        (HEAD + "4,5,2,3", "row 2 has 4 cells.*decimal commas"),
        (HEAD + '"1,234",2,3', "could be a decimal or 1234"),
        ("range_m;velocity_mps;snr_db\n1.234;2;3", "could be a decimal or 1234"),
        (HEAD + "4 km,2,3", "header gives another unit"),
        ("Range (furlong),v,snr\n1,2,3", "the unit of .* is 'furlong'"),
        ("range_m,v,SNR (linear)\n1,2,3", "must be dB"),
        ("range_m,Distance (km),v,snr\n1,2,3,4", "could both be range_m"),
        ("range_m,Range rate (m/s),snr\n1,2,3", "no column for velocity_mps"),
        ("1,2,3\n4,5,6", "no header row"),
        (HEAD, "no targets"),
        ("range_m,v,snr,name\n" + '1,2,3,"car\n4,5,6,van\n', "row 2 that is never closed"),
        (HEAD + "1,2,3\n" * 257, "257 targets.*at most 256"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as plain .xlsx"),
        (workbook(A=[ROWS[0], [1, dt.date(2020, 5, 1), 3]]), "sheet 'A': row 2, column B"),
        (workbook(A=[ROWS[0], [1, 2, True]]), "'True'"),
        (workbook(A=[ROWS[0], [1, 2, "=1+1"]]), "row 2, column C"),
        (workbook(A=[ROWS[0], ["=1", "=2", "=3"], [1, 2, 3]]), "row 2, column A.*formula"),
        (workbook(A=ROWS)[:900], "cut off"),
    ],
    ids=range(24),
)
def test_a_bad_table_is_refused_with_its_place_and_cause(data, words):
    with pytest.raises(InputError, match=rf"^cars\.csv.*{words}"):
        read(data)


def test_a_workbook_says_which_sheet_it_read_and_gives_another_by_name():
    book = workbook(First=ROWS, Second=ROWS[:2])
    assert "Read the sheet 'First'" in read(book).notes[0]
    assert read(book, "Second").targets == TARGETS[:1]
    with pytest.raises(InputError, match=r"no sheet 'Third'\. It has: First, Second"):
        read(book, "Third")


def repacked(change):
    file = io.BytesIO()
    old = zipfile.ZipFile(io.BytesIO(workbook(A=ROWS)))
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in sorted(old.namelist(), key=lambda name: "sheet1" in name):
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return file.getvalue()


def test_a_workbook_that_inflates_hugely_is_refused_even_if_it_hides_its_size():
    bomb = bytearray(repacked(lambda xml: xml + b" " * 2**25))
    with pytest.raises(InputError, match="unpacks to more than 8 MiB"):
        read(bytes(bomb))
    struct.pack_into("<I", bomb, bomb.rindex(b"PK\x01\x02") + 24, 1000)
    with pytest.raises(InputError, match="damaged"):
        read(bytes(bomb))


def test_a_workbook_with_xml_entities_or_a_far_row_is_refused():
    with pytest.raises(InputError, match="damaged"):
        read(repacked(lambda xml: b'<!DOCTYPE x [<!ENTITY a "aaaa">]>' + xml))
    with pytest.raises(InputError, match="too many rows"):
        read(repacked(lambda xml: xml.replace(b'<row r="3"', b'<row r="999999999999"')))
