"""Public projects under a budget, from Pabulib files and from sheets."""

import json
from collections import Counter

import pytest
from sheets import reader_in, workbook

import milp_prefs as mp

PB = """META
key;value
budget;110,5
currency;EUR
vote_type;{}
num_votes;3
PROJECTS
name;cost;project_id
"Park; north";60;1
Pool;70;2
Path;40;3
VOTES
age;vote;voter_id;points
30;1,2;a;3,1
41;2;b;4
52;3;c;2
"""
COSTS = "Project,Cost\nPark,£60\nPool,£70\nPath,£40\n"
BALLOTS = {"a": {"Park": 1, "Pool": 1}, "b": {"Pool": 1}, "c": {"Path": 1}}


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


@pytest.fixture
def read_pb(tmp_path):
    def read(text, **options):
        (tmp_path / "a.pb").write_text(text)
        return mp.read(tmp_path / "a.pb", **options)

    return read


@pytest.mark.parametrize(
    ("vote_type", "utility", "outcomes"),
    [
        ("approval", None, [1, 1, 1]),
        ("approval", "money", [70, 70, 40]),
        ("cumulative", None, [1, 4, 2]),
        ("scoring", "projects", [1, 1, 1]),
        ("ordinal", None, [1, 2, 2]),
    ],
)
def test_each_type_of_vote(read_pb, vote_type, utility, outcomes):
    problem = read_pb(PB.format(vote_type), utility=utility)
    assert (problem.budget, problem.titles["1"], problem.unit) == (110.5, "Park; north", "EUR")
    assert list(mp.solve(problem).outcomes.values()) == outcomes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("41;2;b", "41;9;b", "line 15: there is no project called '9'"),
        (";b;", ";a;", "more than one voter 'a'"),
        ("3,1", "3", "has 1 points for 2 projects"),
        ("Pool;70", "Pool;much", "line 10: the cost of '2' must be a number"),
        ("budget;110,5\n", "", "has no budget"),
        ("VOTES", "", "has no table VOTES"),
        ("cumulative", "runoff", "vote_type 'runoff'"),
        ("52;3;c;2", "52;3", "line 16: has 2 cells"),
    ],
)
def test_a_damaged_file_is_refused(read_pb, old, new, message):
    with pytest.raises(mp.InputError, match=message):
        read_pb(PB.format("cumulative").replace(old, new))


def test_a_file_that_is_cut_short_is_refused(read_pb):
    with pytest.raises(mp.InputError, match="cut short"):
        read_pb(PB.format("approval").removesuffix("52;3;c;2\n"))


@pytest.mark.parametrize(
    ("votes", "options"),
    [
        ("Voter,Park,Pool,Path\na,1,1,0\nb,0,1,0\nc,0,0,1\n", {"items": COSTS, "budget": 110}),
        ("Voter,Park,Pool,Path\nCost,£60,£70,£40\na,x,x,\nb,,X,\nc,no,no,yes\n", {"budget": "£110"}),
        ("Project,Cost,a,b,c\nPark,£60,x,,\nPool,£70,x,x,\nPath,£40,,,x\n", {"budget": 110}),
        ("Voter,Project\na,Park\na,Pool\nb,Pool\nc,Path\n", {"items": COSTS + "Budget,£110\n"}),
        ("Voter,Project,Cost\na,Park,£60\na,Pool,£70\nb,Pool,£70\nc,Path,£40\n", {"budget": 110}),
        (
            'Timestamp,Name,Your votes\n1/9/26 9:00,a,"Park, Pool"\n1/9/26 9:01,b,Pool\n1/9/26 9:02,c,Path\n',
            {"items": COSTS, "budget": 110},
        ),
        ("Voter,Vote 1,Vote 2\na,Park,Pool\nb,Pool,\nc,Path,\n", {"items": COSTS, "budget": 110}),
        (workbook(Projects=COSTS, Votes="Resident,Votes\na,Park; Pool\nb,Pool\nc,Path"), {"budget": 110}),
    ],
    ids=range(8),
)
def test_votes_in_a_sheet(read, votes, options):
    problem = read(votes, **options)
    assert (problem.costs, problem.budget, problem.unit) == ({"Park": 60, "Pool": 70, "Path": 40}, 110, "£")
    assert ({voter: dict.fromkeys(ballot, 1) for voter, ballot in problem.votes.items()}, problem.utility) == (
        BALLOTS,
        "projects",
    )


def test_the_advice_leads_to_a_budget(read):
    for votes in ("Voter,Park,Pool,Path\na,1,1,0\n", "Voter,Park,Pool,Path\na,x,x,\n"):
        with pytest.raises(mp.InputError, match="--budget"):
            read(votes, items=COSTS)
    with pytest.raises(mp.InputError, match="no cost is given for Park"):
        read("Voter,Park\na,1\n", budget=5)


@pytest.mark.parametrize(
    ("name", "utility", "worst", "total"),
    [
        ("poland_warszawa_2018_muranow", "projects", [(0, 9), (1, 167), (2, 89)], 3326),
        ("poland_warszawa_2018_muranow", "money", [(0, 9), (10000, 6)], 502757950),
        ("france_toulouse_2019", "points", [(0, 45), (1, 47), (2, 37)], 6213),
    ],
)
def test_real_budgets(cli, data, name, utility, worst, total):
    result = json.loads(cli("solve", data / "budgets" / f"{name}.pb", "--utility", utility, "--json")[1])
    assert (list(Counter(result["profile"]).items())[: len(worst)], result["total"]) == (worst, total)


@pytest.mark.parametrize(
    ("votes", "sides"),
    [
        ("a,x,x,\n", {"fixed": "Voter,Project\na,Park\n"}),
        ("a,x,x,\n", {"conflicts": "Park,Pool\n"}),
        ("a,x,fixed,\n", {}),
        ("a,x,x,\n", {"agents": "Voter,Weight\na,2\n"}),
        ("a,x,x,\n", {"items": "Project,Cost,Min\nPark,60,2\nPool,70,2\nPath,40,2\n"}),
        ("a,x,x,\n", {"items": "Project,Cost,Fixed\nPark,60,yes\nPool,70,\nPath,40,\n"}),
    ],
)
def test_limits_that_a_budget_cannot_take_are_refused(read, votes, sides):
    with pytest.raises(mp.InputError, match="a budget cannot"):
        read("Voter,Park,Pool,Path\n" + votes, budget=110, **{"items": COSTS} | sides)
