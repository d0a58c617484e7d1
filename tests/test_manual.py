"""The manual against the program."""
import re
import subprocess

import pytest

from harness import ENVIRONMENT, EXHAUSTIVE, PROGRAM, ROOT
from manual import follow, shows

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("doc/*.md"))]


def program(option):
    return subprocess.check_output([PROGRAM, option], env=ENVIRONMENT, text=True)


def test_a_shown_line_must_match_in_its_words_and_numbers():
    line = "Result     max 81.25, probe_1 -3e-05, after 7 steps"
    assert shows("Result max 81.2, probe_1 -3.001e-05, …", line, 1e-3)
    assert not any(shows(wrong, line, 1e-3) for wrong in (
        "Result max 81.0, …", "Result min 81.25, …", "Result max 81.25", "… probe_2 -3e-05, …", "… probe_1 3e-05, …"))
    assert shows("max 81 ± 1", "max 81.6 ± 0.2", 1e-3)
    assert not any(shows("max 81 ± 1", line, 1e-3) for line in ("max 83 ± 1", "max 81", "max 81 ± 20"))


# Each version of Gmsh makes another mesh.
@pytest.mark.every_case
@pytest.mark.parametrize("page, tolerance", [("README.md", 1e-3), ("doc/tutorial-splitting.md", 1e-2),
                                             ("doc/tutorial-heat.md", 3e-3), ("doc/tutorial-membrane.md", 1e-3),
                                             ("doc/accuracy.md", 0.1)])
def test_a_page_runs_as_it_is_written_and_prints_what_it_shows(tmp_path, page, tolerance):
    assert follow(page, tmp_path, tolerance, renders=EXHAUSTIVE) > 0


def test_the_parameter_reference_is_the_programs():
    assert (ROOT / "doc/parameters.md").read_text() == program("--print-reference")


def test_the_keys_that_the_manual_names_exist():
    keys = {f"{section.split(' NAME')[0]}/{key}" for section, table in re.findall(
        r"## (.*?)\n\n(.*?)(?:\n\n|\Z)", program("--print-reference"), re.S) for key in re.findall(r"`(.*?)` ", table)}
    sections = "|".join({key.split("/")[0] for key in keys})
    for page in PAGES:
        named = re.findall(rf"[`\"]((?:{sections})/[\w ]+?) ?[`=]", page.read_text())
        assert set(named) <= keys, page.name


def test_links_lead_to_pages_and_headings():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
                assert anchor in anchors, page.name


def test_the_quoted_messages_are_the_programs():
    sources = "".join(path.read_text() for path in ROOT.glob("source/*/*.cc"))
    strings = re.sub(r'"\s+"', "", sources)
    quotes = re.findall("“(.*?)”", " ".join((ROOT / "doc/messages.md").read_text().split()))
    assert len(quotes) > 40
    assert [quote for quote in quotes if not all(piece.strip() in strings for piece in quote.split("…"))] == []


def test_the_gallery_has_every_example():
    gallery = (ROOT / "doc/gallery.md").read_text()
    for pattern in ("prm/*.prm", "prm/materials/*.prm", "prm/systems/*.prm"):
        for path in ROOT.glob(pattern):
            assert f"../{path.relative_to(ROOT)}" in gallery and f"images/{path.stem}.png" in gallery


def test_the_citation_has_the_programs_version():
    assert f"\nversion: {program('--version').split()[1]}\n" in (ROOT / "CITATION.cff").read_text()
