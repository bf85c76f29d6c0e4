"""The declared formats agree with each other, with the help text and with the manual."""

import re
from pathlib import Path

import pytest

import milp_prefs as mp
from milp_prefs.cli.main import main
from milp_prefs.formats import files
from milp_prefs.formats.base import Format
from milp_prefs.formats.declarations import FORMATS


def test_no_suffix_is_declared_twice():
    suffixes = [suffix for each in FORMATS for suffix in each.suffixes]
    assert len(suffixes) == len(set(suffixes))


def test_the_help_names_every_format(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    listed = re.search(r"^  (?:file|FILE)\s(.*?)\n(?:\n|  \S)", capsys.readouterr().out, re.MULTILINE | re.DOTALL)[1]
    words = set(re.findall(r"\.?\w+", listed))
    assert [each.name for each in FORMATS if not words & {each.name, *each.suffixes}] == []


def test_the_manual_lists_every_suffix_and_whether_it_is_written():
    page = (Path(__file__).parents[2] / "docs" / "files.md").read_text("utf-8")
    rows = re.findall(
        r"^\| (`\..*) \|.*\|(.*)\|$", page.partition("\n## Problem files")[2].partition("\n#")[0], re.MULTILINE
    )
    listed = {suffix: "yes" in written for first, written in rows for suffix in re.findall(r"`(\.\w+)`", first)}
    assert listed == {suffix: each.writer is not None for each in FORMATS for suffix in each.suffixes}


def test_a_declaration_is_all_that_a_new_format_needs(monkeypatch, tmp_path):
    toy = Format(
        "Toy", (".toy",), lambda source: mp.Allocation([[len(source.text)]]), lambda _: "toy!", pattern="^toy!"
    )
    monkeypatch.setattr(files, "FORMATS", (*FORMATS, toy))
    mp.write(mp.Allocation([[1]]), path := tmp_path / "a.toy")
    assert mp.read(path).values.tolist() == mp.read(path.rename(tmp_path / "a")).values.tolist() == [[4]]
    with pytest.raises(mp.InputError, match="scores apply only to PrefLib, CSV and workbook files"):
        mp.read(tmp_path / "a", scores=[1])
    (tmp_path / "a").write_text("hello")
    with pytest.raises(mp.InputError, match=r"no known format.*\.toy"):
        mp.read(tmp_path / "a")
