"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
from pathlib import Path
from urllib.parse import urljoin

import pytest

import otfs_core as oc
from app import create_app
from otfs_lab.settings import Settings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_librarys_examples_run_and_cover_every_public_name():
    page = ROOT / "docs" / "library.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (failed, attempted > 0) == (0, True)
    assert all(f"| `{name}" in page.read_text(encoding="utf-8") for name in oc.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_table_of_equations_names_functions_that_exist():
    page = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| `([\w/]+\.py)` \| `(\w+)` \|", page)
    assert len(rows) > 10
    for file, function in rows:
        source = (ROOT / "otfs_core" / file).read_text(encoding="utf-8")
        assert re.search(rf"(def|class) {function}\b", source)


def test_the_architecture_names_paths_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:otfs_core|otfs_lab|components|assets|tests)/[a-z0-9_./-]*)`", page)
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_lab_serves_each_page_with_its_pictures_and_anchors(tmp_path):
    client = create_app(Settings(cache_dir=tmp_path, url_prefix="/lab/")).server.test_client()
    waiting, seen = {"/lab/manual/"}, {}
    while waiting:
        address = waiting.pop()
        path, _, anchor = address.partition("#")
        if path not in seen:
            with client.get(path) as answer:
                assert answer.status_code == 200, address
                seen[path] = answer.text if answer.mimetype == "text/html" else ""
            links = re.findall(r'(?:href|src)="(?!http)([^"]+)"', seen[path])
            waiting |= {urljoin(path, link) for link in links} - {"/lab/"}
        assert not anchor or f'id="{anchor}"' in seen[path], address
    assert {f"/lab/manual/{page.relative_to(ROOT).as_posix()}" for page in PAGES} < set(seen)
    for name in ("pyproject.toml", "docs/../app.py", "docs/images/../../app.py"):
        assert client.get(f"/lab/manual/{name}").status_code == 404
