import numpy as np
import pytest

from otfs_core import InputError
from tests.lab.making import csv_text, noise, written
from tests.lab.recordings.test_recording_formats import columns, everything, opened

X = noise(30).round(4)
PLAIN = csv_text(X)
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
SAVED = {
    "no header": csv_text(X, ""),
    "excel": "\ufeffsep=;\r\n" + GERMAN.replace("\n", ";;\r\n") + ";;\r\n",
    "old mac": PLAIN.replace("\n", "\r"),
    "quoted": csv_text(X, '"I","Q"\n', '"{i}","{q}"\n'),
    "quoted commas": csv_text(X, "I;Q\n", '"{i}";"{q}"\n').replace(".", ",").replace(";", ","),
    "q first": csv_text(X, "Time (s)\tImag\tReal\n", "{n}\t{q}\t{i}\n"),
    "long names": csv_text(X, "In-phase (I) | Quadrature (Q)\n", "{i} | {q}\n"),
    "instrument": csv_text(X, "Capture 7\nRate,1e6\nPoints,30\n\nI,Q\nV,V\n") + "End of data\n",
    "settings and no header": csv_text(X, "XDelta,1e-6\nY\n"),
    "dates": csv_text(X, "When,I,Q,Note\n", "2024-01-01 10:00:{n:02},{i},{q},\n"),
    "units": csv_text(X, "I,Q\n-,-\n"),
    "pandas": csv_text(X, "0,1\n"),
    "numpy": written(np.savetxt, columns(X), header="I Q").decode(),
    "numpy complex": written(np.savetxt, X).decode(),
    "matlab complex": csv_text(X, "", "{i}{q:+}i\n"),
    "gaps and totals": PLAIN.replace("\n", "\n\n", 9) + "# checked\nI,Q\nTotal,3\n",
    "typeset": PLAIN.replace("-", "−"),
}


@pytest.mark.parametrize("case", SAVED)
def test_samples_are_read_however_they_were_saved(case):
    assert np.array_equal(everything(opened({"a.csv": SAVED[case].encode()})), X)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_windows_of_a_long_table_cross_its_blocks(encoding):
    x = noise(20_000)
    text = csv_text(x, "Messung ü\r\nI;Q\r\n", "{i};{q}\r\n").replace(".", ",")
    recording = opened({"a.dat": text.encode(encoding)})
    assert recording.samples == x.size
    assert np.array_equal(recording.read(3000, 16_000), x[3000:19_000])


def test_the_header_that_pandas_numbers_is_no_sample():
    text = csv_text(X, ",0,1\n", "{n},{i},{q}\n")
    assert np.array_equal(everything(opened({"a.csv": text.encode()}, "1+2")), X)


def test_one_table_can_hold_both_sides():
    files = {"a.csv": csv_text(X, "tx_I,tx_Q,rx_I,rx_Q\n", "{i},{q},{q},{i}\n").encode()}
    assert np.array_equal(everything(opened(files, role="tx")), X)
    assert np.array_equal(everything(opened(files)), 1j * X.conj())


@pytest.mark.parametrize("row", [2, 17, 31])
@pytest.mark.parametrize("bad", ["0.5,", ",0.5", "0.5,oops", "#N/A,0.5", "#N/A,#N/A", "1,2,3"])
def test_a_bad_row_is_named_and_never_skipped(row, bad):
    lines = (PLAIN + "0.1,0.2\n").split("\n")
    lines[row - 1] = bad
    with pytest.raises(InputError, match=f"row {row},"):
        everything(opened({"a.csv": "\n".join(lines).encode()}))


@pytest.mark.parametrize("bad", ["0.5,oops", ",0.5", "n/a,0.5", "(0.5),(0.2)"])
def test_a_bad_first_row_with_no_header_does_not_move_the_others(bad):
    with pytest.raises(InputError, match="row 1, column"):
        everything(opened({"a.csv": csv_text(X, f"{bad}\n").encode()}))


def test_an_empty_column_of_q_is_named():
    with pytest.raises(InputError, match="row 2, column B: the cell is empty"):
        everything(opened({"a.csv": csv_text(X, row="{i},\n").encode()}))


def test_a_row_that_is_left_out_is_named():
    recording = opened({"a.csv": SAVED["settings and no header"].encode()})
    assert "row 1 ('XDelta,1e-6') was not read" in recording.notes[-1]


def test_numbers_that_could_be_thousands_are_refused():
    with pytest.raises(InputError, match="could be a decimal or 1234"):
        everything(opened({"a.csv": b"I;Q\n1,234;-2,345\n-3,456;4,567\n"}))


def test_magnitude_and_phase_are_not_taken_for_i_and_q():
    text = csv_text(abs(X) + 1j * np.angle(X), "Magnitude,Phase\n")
    with pytest.raises(InputError, match="swing about zero"):
        opened({"a.csv": text.encode()})
