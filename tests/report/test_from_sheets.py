"""From sheets with names and addresses to what goes round, and back to `check`."""

import json
import re

import pytest
from written import SUFFIXES, contents

pytestmark = pytest.mark.parametrize("suffix", SUFFIXES)

SHEETS = {
    "bids": """Name,Email,Paper,Score
Ann Lee,lee1@example.org,P1,731
Ann Lee,lee2@example.org,P2,617
Bo,bo@example.org,P3,479
Bo,bo@example.org,P1,conflict
""",
    "form": """Name,Email,First choice,Second choice
Ann Lee,lee1@example.org,P1,P2
Ann Lee,lee2@example.org,P2,P1
Bo,bo@example.org,P3,P1
""",
    "numbers": """Student ID,Name,Email,First choice,Second choice
s7311,Ann Lee,lee1@example.org,P1,P2
s7312,Ann Lee,lee2@example.org,P2,P1
s7313,Bo,bo@example.org,P3,P1
""",
}
PEOPLE = """Name,Email,Disability
Ann Lee,lee1@example.org,wheelchair
Ann Lee,lee2@example.org,able
Bo,bo@example.org,able
Cy,cy@example.org,able
"""
QUOTAS = "category,feature,min,max\ndisability,wheelchair,1,1\ndisability,able,1,1\n"


@pytest.mark.parametrize("kind", SHEETS)
def test_namesakes_get_a_number_and_are_found_again(cli, tmp_path, suffix, kind):
    (sheet := tmp_path / "answers.csv").write_text(SHEETS[kind])
    result = json.loads(cli("solve", sheet, "--json", "-o", saved := tmp_path / f"out.{suffix}")[1])
    text = contents(saved)
    assert "Ann Lee (1) | P1\nAnn Lee (2) | P2\nBo | P3\n" in text
    assert not re.search("@|731|conflict|Forbidden", text)
    assert json.loads(cli("check", sheet, saved, "--json")[1])["outcomes"] == result["outcomes"]


def test_a_panel_is_drawn_from_its_saved_lottery_under_the_same_names_and_seals(cli, tmp_path, suffix):
    (people := tmp_path / "people.csv").write_text(PEOPLE)
    (quotas := tmp_path / "quotas.csv").write_text(QUOTAS)
    options = ["--quotas", quotas, "--size", 2]
    before, after, panel = (tmp_path / f"{name}.{suffix}" for name in ("before", "after", "panel"))
    cli("lottery", people, *options, "-o", saved := tmp_path / "lottery.json", "-o", before)
    cli("lottery", saved, "--seed", 1, "-o", after)
    first, second = (re.findall(r"\b[0-9a-f]{64}\b", contents(path)) for path in (before, after))
    assert (len(first), second) == (3, first)
    cli("solve", people, *options, "-o", panel)
    for text in map(contents, (after, panel)):
        assert "Ann Lee (1)" in text
        assert not re.search("@|wheelchair", text)
    assert cli("check", people, panel, *options)[0] == 0
