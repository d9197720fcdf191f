"""Files sent to the real lab under a memory cap: too large, over-compressed, or someone else's."""

import base64
import gzip
import io
import random
import struct
import tarfile
import zipfile
import zlib

import numpy as np
import pytest

from otfs_lab.server.jobs.failures import BROKEN
from tests.lab.making import workbook
from tests.lab.server.capped import at_once, capped_lab, spoil, state
from tests.lab.server.harness import Page, on_linux

pytestmark = on_linux

MIB = 2**20
BOMB_MIB = 1500  # more than the server's whole cap
FORM = {"sample_rate_hz": "50e6", "carrier_hz": "60e9"}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with capped_lab(tmp_path_factory.mktemp("server")) as service:
        yield service


@pytest.fixture
def page(lab):
    return Page(lab.url, name="recordings")


def upload(page, data):
    return page.session.post(page.urls[0] + "api/recordings", data=data)


def request_for(page, name, data, **form):
    files = [[name, upload(page, data).json()["id"]]]
    return {"tx": files, "rx": files, "form": FORM | form, "picks": {}}


def deflated_zeros(head):
    """Return raw deflate of `head` and then zeros, made by repeating one self-contained block."""
    packer = zlib.compressobj(wbits=-15)
    start, block, end = (
        packer.compress(data) + packer.flush(how)
        for data, how in ((head, zlib.Z_FULL_FLUSH), (bytes(MIB), zlib.Z_FULL_FLUSH), (b"", 4))
    )
    return start + block * BOMB_MIB + end


def zip_bomb(name, head, start=b"", stated_bytes=BOMB_MIB * MIB):
    """Return an archive with one more member, which inflates to `head` and then zeros."""
    file = io.BytesIO(start)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr(name, deflated_zeros(head))
        member = archive.filelist[-1]
        member.compress_type, member.file_size = zipfile.ZIP_DEFLATED, len(head) + stated_bytes
    return file.getvalue()


def npz_bomb():
    head = io.BytesIO()
    about = {"descr": "<c8", "fortran_order": False, "shape": (BOMB_MIB * MIB // 8,)}
    np.lib.format.write_array_header_1_0(head, about)
    return zip_bomb("x.npy", head.getvalue())


def mat_bomb():
    part = BOMB_MIB * MIB // 2
    tags = [(14, 2 * part + 56), (6, 8), (0x806, 0), (5, 8), (part // 8, 1), (1 << 16 | 1, 120)]
    head = b"".join(struct.pack("<II", *tag) for tag in [*tags, (9, part)])
    packed = b"\x78\x9c" + deflated_zeros(head)
    start = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    return start + struct.pack("<II", 15, len(packed)) + packed


def tar_bomb():
    member = tarfile.TarInfo("a.sigmf-data")
    member.size = BOMB_MIB * MIB
    return gzip.compress(member.tobuf()) + gzip.compress(bytes(MIB)) * BOMB_MIB


def hdf5_bomb():
    file = io.BytesIO()
    with pytest.importorskip("h5py").File(file, "w") as root:
        count = BOMB_MIB * MIB // 8
        data = root.create_dataset("x", (count,), "c8", chunks=(count,), compression="gzip")
        data.id.write_direct_chunk((0,), b"\x78\x9c" + deflated_zeros(b""))
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "make"),
    [("a.npz", npz_bomb), ("a.mat", mat_bomb), ("a.sigmf.gz", tar_bomb), ("a.h5", hdf5_bomb)],
)
def test_an_over_compressed_recording_is_refused(lab, page, name, make):
    request = request_for(page, name, make(), length="1024")
    with at_once(lab, in_job=True):
        with at_once(lab):
            page.start(request)
        result = page.outcome()["result"]
    message = result["files"]["rx"].get("error") or result["problem"]["message"]
    assert name in message
    assert "MiB" in message


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        ("a.json", lambda: b" " * MIB + b"{}", "1 MiB"),
        ("a.json", lambda: b"[" * MIB, "nest"),
        ("a.csv", lambda: b"range,velocity,snr\n" + b"1,2,3\n" * 200_000, "1 MiB"),
        ("a.csv", lambda: b"range,velocity,snr\n" + b"1,2,3\n" * 170_000, "256"),
        ("a.xlsx", lambda: zip_bomb("xl/x.xml", b"", workbook(A=[[1]]))[: 2 * MIB], "MiB"),
    ],
    ids=["long scenario", "deep scenario", "long table", "many targets", "over-compressed table"],
)
def test_an_oversized_scenario_or_table_is_refused(lab, page, name, make, words):
    body = {"name": name, "data": base64.b64encode(make()).decode(), "state": state()}
    with at_once(lab):
        answer = page.post("api/files/open", body)
    assert words in answer.json()["error"]


def test_the_largest_upload_is_processed_and_one_byte_more_is_refused(lab, page):
    data = np.random.default_rng(0).standard_normal(16 * MIB, np.float32).tobytes()
    with at_once(lab):
        assert "64 MiB" in upload(page, data + b"\0").json()["error"]
    request = request_for(page, "a.cf32", data)
    assert "1048576" in page.start(request).outcome()["result"]["problem"]["message"]
    request["form"]["length"] = str(2**20)
    result = page.start(request).outcome()["result"]
    assert "problem" not in result
    assert result["maps"]


def test_an_upload_is_its_senders_alone(lab, page):
    request = request_for(
        page, "a.cf32", np.random.default_rng(0).random(512, np.float32).tobytes()
    )
    assert page.start(request).outcome()["state"] == "done"
    other = Page(lab.url, name="recordings")
    assert "Choose the file again" in other.start(request).outcome()["error"]
    token = page.session.cookies["otfs_lab_visitor"]
    assert "unknown key" in other.start(request | {"visitor": token}).outcome()["error"]

    page.name, other.name = "export", "export"
    export = {"extension": ".npz", "recording": request}
    assert other.start(export).outcome()["state"] == "failed"
    address = f"{lab.url}api/files/collect/{page.start(export).outcome()['result']['id']}"
    assert other.session.post(address).status_code == 400
    assert page.session.post(address).content.startswith(b"PK")


def test_spoilt_requests_about_files_are_answered_plainly(page):
    rng = random.Random(0)
    small = state(waveform={"subcarriers": 8, "symbols": 8})
    table = base64.b64encode(b"range,velocity,snr\n1,2,3").decode()
    bodies = {
        "api/files/open": {"name": "a.csv", "data": table, "state": small},
        "api/files/export": {"extension": ".csv", "state": small},
    }
    for path, body in bodies.items():
        answers = [page.post(path, spoil(body, rng)) for _ in range(120)]
        assert max(answer.status_code for answer in answers) < 500, path
        assert {answer.text.startswith('{"error"') for answer in answers} == {True, False}
    request = request_for(page, "a.cf32", np.ones(128, np.float32).tobytes(), length="16")
    states = set()
    for _ in range(40):
        spoilt = spoil(request, rng)
        outcome = page.start(spoilt).outcome()
        assert outcome.get("error") != BROKEN, spoilt
        states.add(outcome["state"])
    assert states >= {"done", "failed"}  # some reach a job's process
