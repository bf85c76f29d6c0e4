"""By default a page or a workbook shows who gets what and the totals, and nothing of what each person answered."""

import hashlib
import re
from fractions import Fraction

import pulp
import pytest
from written import SUFFIXES, contents, written

import milp_prefs as mp
from milp_prefs.report import documents

pytestmark = pytest.mark.parametrize("suffix", SUFFIXES)

ESTATE = mp.Allocation(
    {"Ann": [731, 113, 127], "Bo": [859, 617, 139], "Cy": [151, 163, 479]}, items=["house", "boat", "clock"]
)
VALUES = ["731", "617", "479", "859", "242"]
CHOICES = {"Ann": ["Maps", "Birds"], "Bo": ["Maps"], "Cy": ["Stars", "Birds"], "Di": ["Maps"], "Ed": ["Tides"]}


def volunteers():
    answers = {"Zoe": "wheelchair", "Ann": "none", "Bo": "none", "Cy": "none", "Di": "none", "Ed": "none"}
    people = {name: {"disability": answer} for name, answer in answers.items()}
    return mp.Panel(people, {"disability": {"wheelchair": (1, 1), "none": (2, 2)}}, 3)


def leaks(thing, folder, suffix, secrets):
    """Those of the secrets that the default copy has. The full copy must have some, or the test would be blind."""
    full_copy = written(thing, folder, suffix, details=True)
    assert any(secret in full_copy for secret in secrets)
    text = written(thing, folder, suffix)
    assert "--details" in text
    return [secret for secret in secrets if secret in text]


def test_a_panel_lists_its_members_in_alphabetical_order_and_nothing_else(tmp_path, suffix):
    result = mp.solve(volunteers())
    others = [name for name, is_member in result.assignment.items() if not is_member]
    assert leaks(result, tmp_path, suffix, ["disability", "wheelchair", *(f"{name} " for name in others)]) == []
    assert "\n".join(sorted(result.details["panel"])) in written(result, tmp_path, suffix)


def test_a_lottery_of_panels_names_nobody_before_the_draw(tmp_path, suffix):
    chances = mp.lottery(volunteers())
    assert leaks(chances, tmp_path, suffix, ["Zoe", "Ann", "wheelchair"]) == []
    assert "Worst first: 40% (5 times), 100%" in written(chances, tmp_path, suffix)


@pytest.mark.parametrize("size", [None, 20])
def test_anybody_can_check_the_draw_of_a_panel_from_what_goes_round(tmp_path, suffix, size):
    chances = mp.lottery(volunteers())
    chances = chances.rounded(size) if size else chances
    seals = re.findall(r"^(\d+) \| \S+ \| (\S+) \| ([0-9a-f]{64})$", written(chances, tmp_path, suffix), re.MULTILINE)
    assert len({seal for *_, seal in seals}) == len(chances.probabilities)
    mp.write(chances, tmp_path / "lottery.json")
    saved = mp.read(tmp_path / "lottery.json")
    saved.seed = 2027
    text = written(saved, tmp_path, suffix)
    fraction = Fraction(int(hashlib.sha256(b"2027").hexdigest(), 16), 2**256)
    number, _, seal = next(row for row in seals if float(row[1]) > fraction)
    opened = re.search(r"^[0-9a-f]{32}\n(?:\w+\n){3}", text, re.MULTILINE)[0]
    assert f"The seed 2027 draws solution {number}." in text
    assert hashlib.sha256(opened.encode()).hexdigest() == seal
    assert opened.split()[1:] == sorted(chances.draw(2027).details["panel"])
    assert len(re.findall(r"\b[0-9a-f]{32}\b", text)) == 1
    assert opened.split()[0] in written(chances, tmp_path, suffix, details=True)


def test_conflicts_of_interest_stay_with_the_organiser(tmp_path, suffix):
    (bids := tmp_path / "bids.csv").write_text(
        "reviewer,paper,bid\nann,P1,conflict\nann,P2,yes\nbo,P1,yes\ncy,P1,conflict\n"
    )
    problem = mp.read(bids, scores={"yes": 2})
    problem = problem.replace(conflicts=[*problem.conflicts, ("bo", "P1")])
    secrets = ["Forbidden", "conflict with", "not go to", "not to ann", "bids.csv"]
    impossible = problem.replace(copies=2, assign_all=True)
    for thing in (mp.solve(problem), mp.check(problem, {"ann": ["P1"]}), mp.why_infeasible(impossible)):
        assert leaks(thing, tmp_path, suffix, secrets) == []
    for thing in (mp.solve(impossible), mp.lottery(impossible)):
        text = written(thing, tmp_path, suffix)
        assert [secret for secret in secrets if secret in text] == []


def test_a_class_sees_no_ranks_envy_or_choices_of_those_left_out(tmp_path, suffix):
    result = mp.solve(mp.Allocation(CHOICES, ranks=True))
    secrets = ["Birds | 2nd", "Ann | Birds | 2", "Envy", "no place is left", "over-subscribed", "First choice of"]
    assert leaks(result, tmp_path, suffix, secrets) == []
    text = written(result, tmp_path, suffix)
    assert all(part in text for part in ("Ann | Birds\n", "4 of 5 agents are placed", "1st | 3 | "))


def test_the_order_of_items_does_not_tell_anybodys_choices(tmp_path, suffix):
    def page(first_list):
        choices = {"Ann": first_list, "Bo": ["d"], "Cy": ["e"]}
        return written(mp.solve(mp.Allocation(choices, ranks=True, max_items=3)), tmp_path, suffix)

    assert page(["c", "a", "b"]) == page(["b", "c", "a"])


def test_counts_that_would_tell_everybodys_rank_are_left_out(tmp_path, suffix):
    result = mp.solve(mp.Allocation({"Ann": ["a"], "Bo": ["b"], "Cy": ["c"]}, ranks=True))
    assert leaks(result, tmp_path, suffix, ["1st"]) == []


def test_a_lottery_of_places_does_not_list_anybodys_choices(tmp_path, suffix):
    mp.write(chances := mp.lottery(mp.Allocation(CHOICES, ranks=True)), saved := tmp_path / "lottery.json")
    for lottery in (chances, mp.read(saved)):
        assert leaks(lottery, tmp_path, suffix, ["Maps", "Ann"]) == []


def test_no_report_on_an_estate_has_an_heirs_valuation(tmp_path, suffix):
    result = mp.solve(ESTATE)
    for thing in (result, mp.check(ESTATE, result), mp.why_not_more(ESTATE, result, "Bo"), mp.frontier(ESTATE)):
        assert leaks(thing, tmp_path, suffix, [*VALUES, "envies"]) == []
    assert leaks(mp.price_of_fairness(ESTATE), tmp_path, suffix, VALUES) == []
    assert "Total: 1,827" in written(result, tmp_path, suffix)


def test_other_values_with_the_same_result_and_total_give_the_same_file(tmp_path, suffix):
    other = ESTATE.replace(values=[[600, 1, 2], [3, 527, 4], [5, 900, 700]])
    assert written(mp.solve(other), tmp_path, suffix) == written(mp.solve(ESTATE), tmp_path, suffix)


def test_a_lottery_of_goods_shows_the_chances_of_items_and_no_expected_values(tmp_path, suffix):
    chances = mp.lottery(mp.Allocation({"Ann": {"car": 774}, "Bo": {"car": 774}}))
    assert leaks(chances, tmp_path, suffix, ["387", "774", "0.00077"]) == []
    assert "Ann | car 50%" in written(chances, tmp_path, suffix)


def test_a_total_of_two_is_left_out_since_each_could_subtract_their_own(tmp_path, suffix):
    assert leaks(mp.solve(mp.Allocation([[700, 1], [1, 41]])), tmp_path, suffix, ["741"]) == []


def test_a_stopped_run_and_a_relaxed_one_state_no_level(tmp_path, suffix):
    def stop(progress):
        if progress.value is not None:
            raise KeyboardInterrupt

    for result in (mp.solve(ESTATE, progress=stop), mp.solve(ESTATE, mp.WorstCase(rel_tol=0.1), mp.Sum())):
        assert leaks(result, tmp_path, suffix, [str(value) for value in result.profile if value]) == []


def test_a_budget_names_no_voter_and_no_ballot(tmp_path, suffix):
    votes = {"Ann": ["park"], "Bo": ["park"], "Cy": ["park", "path"], "Di": ["pool"]}
    result = mp.solve(mp.Budget({"park": 60, "pool": 200, "path": 40}, votes, 110))
    assert leaks(result, tmp_path, suffix, ["Ann", "Di", "They voted for"]) == []
    assert "100 of 110 is spent" in written(result, tmp_path, suffix)


def test_an_auction_shows_no_bid(tmp_path, suffix):
    sale = mp.Auction()
    for bidder, price in (("Ann", 731), ("Bo", 617), ("Cy", 479)):
        sale.add_bid(bidder, [f"lot of {bidder}"], price)
    assert leaks(mp.solve(sale, mp.Sum()), tmp_path, suffix, VALUES) == []


def test_a_models_goals_are_shown_but_not_the_outcomes_that_fairness_compares(tmp_path, suffix):
    model = pulp.LpProblem("plan")
    x = model.add_variable("x", 1, 2, "Integer")
    cost, quality = 731 * x, 617 * x
    assert "731" in written(mp.solve(model, mp.Minimize(cost), mp.Maximize(quality)), tmp_path, suffix)
    goals = mp.Pareto({"cost": mp.Minimize(cost), "quality": mp.Maximize(quality)})
    assert "731 | 617" in written(mp.frontier(model, goals), tmp_path, suffix)
    assert leaks(mp.solve(model, mp.Leximax({"Ann": cost, "Bo": quality})), tmp_path, suffix, VALUES) == []


def test_what_is_added_to_a_document_is_private(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr("milp_prefs.report.of_allocations._envy_verdict", lambda *_: "a new secret")
    result = mp.solve(ESTATE)
    assert "a new secret" in documents.document(result).lines
    assert leaks(result, tmp_path, suffix, ["a new secret"]) == []


def test_the_command_writes_the_full_copy_only_when_asked(cli, tmp_path, suffix):
    mp.write(ESTATE, problem := tmp_path / "estate.json")
    path = tmp_path / f"out.{suffix}"
    for options, is_full in (([], False), (["--details"], True)):
        assert "731" in cli("solve", problem, *options, "-o", path)[1]
        assert ("731" in contents(path), "do not send it round" in contents(path)) == (is_full, is_full)
