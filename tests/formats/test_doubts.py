"""Every question about a sheet can be answered, by following its advice."""

import ast
import contextlib
import inspect
import io
import re
import shlex
import traceback

import pytest
from conftest import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import workbook

import milp_prefs as mp
from milp_prefs.errors import as_arguments

FORM = "Name,Choice 1,Choice 2\nAnn,Maps,Birds\nBo,Birds,Maps\n"
GRID = "Name,P1,P2\nAnn,5,3\nBo,2,4\n"
VOTES = "Voter,Park,Pool\nCost,40,60\nAnn,x,\nBo,x,x\n"
STAMPED = "Timestamp,Email,Name,Choice 1\n"
QUOTAS = "category,feature,min,max\nage,old,0,1\nage,young,0,1\n"
CASES = [
    ("look like ranks", "Name,Maps,Birds\nAnn,1,2\nBo,2,1\n", {}),
    ("look like ranks", "Name,Period 1 [A],Period 1 [B],Period 2 [A],Period 2 [C]\nAnn,1,2,2,1\nBo,2,1,1,2\n", {}),
    ("start again", "Name,Sport [A],Sport [B],Art [C],Art [D]\nAnn,1,2,2,1\nBo,2,1,1,2\n", {}),
    ("same round", "Name,Session,Choice 1\nAnn,1,Maps\nAnn,2,Birds\nAnn,2,Maps\nBo,1,Maps\nBo,2,Birds\n", {}),
    ("one person or two", "Name,Period,Choice 1\nAnn,1,Maps\nAnn,2,Birds\nBo,1,Maps\nCy,2,Birds\n", {}),
    ("one of several", "Name,Choice 1,Friends\nAnn,Maps,Bo or Cy\nBo,Maps,Ann\nCy,Maps,Ann\n", {}),
    ("who 'Anne' is", FORM + "Cy,Maps,Birds\n", {"apart": "Anne\nBo\nCy\n"}),
    ("seems to be a limit", "Name,Choice 1,How many tickets shall we send?\nAnn,Zoo,4\nBo,Zoo,2\n", {}),
    ("headed as ranks", "student,project,priority\nAnn,A,10\nAnn,B,20\n", {}),
    ("must be 1, 2", "Name,Maps,Birds\nAnn,1.5,2\n", {"ranks": True}),
    ("speaks of 'chore'", "Chore,Ann,Bo\nBins,5,3\n", {}),
    ("decimal mark", "Name,Car,Cat\nAnn,9.000,80\n", {}),
    ("How much is it", VOTES, {"budget": "110.000"}),
    ("larger unit", VOTES.replace("Cost", "Cost (£000)"), {"budget": 70000}),
    ("has no cost", VOTES.replace("60", ""), {"budget": 70}),
    ("budget cannot take", VOTES + "Capacity,1,2\n", {"budget": 70}),
    ("budget cannot take", VOTES, {"budget": 70, "agents": "Voter,Weight\nAnn,2\nBo,1\n"}),
    ("--budget AMOUNT", VOTES.replace("x", "1"), {}),
    ("has costs", GRID, {"items": "Project,Cost\nP1,40\nP2,60\n"}),
    ("is not in", "Name,Choice 1\nAnn,Maps\nBo,absent\n", {"items": "Club,Places\nMaps,2\nFilm,1\n"}),
    ("state a limit", FORM + "\nMax 3 per set\n", {}),
    ("seems to be a list", "Xu,Femi,Aroha\nWatch,Camera,Watch\nAtlas,Watch,Radio\n", {}),
    ("nobody has chosen", "Name,Choice 1,Cannot do\nAnn,Maps,Birds\nBo,Birds,Maps\nCy,Maps,Judo\n", {}),
    ("headed as choices", "Name,Second choice,Third choice,Maths,Art\nAnn,Maps,Judo,5,7\nBo,Film,Clay,6,2\n", {}),
    ("order count", 'Name,Preferred bays\nAnn,"A, B"\nBo,"B, A, C"\n', {}),
    ("need scores", ",Mon,Tue\nAnn,Yes,No\nBo,Ifneedbe,Yes\n", {}),
    ("need scores", 'Name,A,B\nAnn,"Yes, gladly",meh\nBo,meh,meh\nCy,meh,meh\n', {}),
    ("must be a number", "Name,A,B\nAnn,5,tbc\nBo,3,7\n", {}),
    ("not possible", "When can you not come?,,\nName,Mon,Tue\nAnn,x,\nBo,,x\n", {}),
    ("empty cell", "Chore,Ann,Bo\nBins,5,\nDishes,3,4\n", {"chores": True}),
    ("burden to all", "Asset,Ann,Bo\nHouse,9,8\nMortgage,-5,(5)\n", {}),
    ("no entitlement for Bo", GRID, {"agents": "Name,Share\nAnn,2\nBo,\n"}),
    ("no entitlement for Bo", GRID, {"agents": "Name,Share\nAnn,60%\n"}),
    ("several of some items", "Asset,Quantity,Ann,Bo\nChair,4,9,8\n", {}),
    ("which way round", ",Ngozi,Tariq\nQuilt,50,70\nKayak,3000,2000\n", {}),
    ("looks like values", "ann,5,2\nbo,3,4\n", {}),
    ("must name the agents", "car,cat\n5,1\n2,3\n", {}),
    ("may be a person, or a limit", GRID + "Max,2,1\n", {}),
    ("may be a person, or say", "Asset,Price,Ann,Bo\nCar,800,900,700\n", {}),
    ("names agents", "Asset,Ann,Bo,Goes to\nCar,900,700,Bo\nBoat,40,50,\n", {}),
    ("may be a limit", "Name,slots,Mon,Tue\nAnn,1,5,3\nBo,2,2,4\n", {}),
    ("like a measure", "Name,Weight,Art,Judo\nAnn,2,5,3\nBo,1,2,4\n", {}),
    ("far larger", "Name,Wiek,Art,Judo\nAnn,14,5,3\nBo,15,2,4\nCy,14,4,4\n", {}),
    ("do not add up", "Asset,Ann,Bo\nCar,9,7\nBoat,4,8\nTotal,12,15\n", {}),
    ("sum of its neighbours", "Asset,Ann,Bo\nCar,910,730\nBoat,47,80\nAltogether,957,810\n", {}),
    ("has no values", "Asset,Ann,Bo\nCar,9,7\nOld sofa,,\nBoat,4,8\n", {"assign_all": True}),
    ("seems to rule out", "Name,Choice 1,Status\nAnn,Maps,withdrawn\nBo,Maps,\n", {}),
    ("seems to name items", "Name,Papers wanted,Can review\nAnn,1; 2,3\nBo,2; 3,1\n", {}),
    ("may be a person, or say", "Item,Kit value,Kit rank,Al value,Al rank\nQuilt,45,2,20,2\nDrum,90,1,50,1\n", {}),
    ("speaks of 'min'", "Name,North (min),South (min)\nAnn,35,10\nBo,20,45\n", {}),
    ("one with a unit", "Name,Art,Judo,Attendance\nAnn,5,2,95%\nBo,3,4,88%\n", {}),
    ("is a question", "Name,Alpha,Beta,Is less more?\nAnn,5,3,3\nBo,2,4,5\n", {}),
    ("has no answers", GRID + "Please reply,,\n", {}),
    ("more than one item", "Asset,Ann,Bo\nChair,9,7\nChair,4,8\n", {}),
    ("several grids", "Timestamp,Name,A [x],A [y],B [z],B [w]\n2027-01-20 9:00,Ann,5,3,4,7\n", {}),
    ("one person or two", FORM + "Ann,Birds,Maps\n", {}),
    ("one person or two", STAMPED + "2027-01-20 9:00,r@x,Rob Lee,Maps\n2027-01-20 9:30,r@x,Robert Lee,Birds\n", {}),
    ("one person or two", "Name,age\nAnn,old\nBo,young\nAnn,old\n", {"quotas": QUOTAS, "size": 1}),
    (
        "one person or two",
        "Timestamp,Name,Sukunimi,Choice 1\n2027-01-20 9:00,Jan,Lis,A\n2027-01-20 9:01,Jan,Kot,B\n",
        {},
    ),
    ("need scores", "Name,Art,Judo,Film\nAnn,A,C,B\nBo,B,A,C\n", {}),
    ("day or the month", STAMPED + "2/3/27 9:00,a@x,Ann,Maps\n3/2/27 9:00,a@x,Ann,Birds\n", {}),
    ("a slip", FORM + "Cy,Mapps,Birds\n", {}),
    ("did you mean 'Ann'", GRID, {"agents": "Name,Load\nAnne,1\nBo,1\n"}),
    ("seems to name items", "Name,Choice 1,Choice 2,Maybe also\nAnn,Maps,Birds,Tides\nBo,Tides,Maps,Birds\n", {}),
    ("both first choices", "Name,First choice sport,First choice art\nAnn,Judo,Clay\n", {}),
    ("several columns have lists", "Name,Which do you like?,Which can you lead?\nAnn,A; B,B; C\nBo,B; C,A; C\n", {}),
    ("seems to be a limit", "Name,Choice 1,Places\nAnn,Maps,2\nBo,Birds,1\n", {}),
    ("names other agents", "Name,Choice 1,Worked with before\nAnn,Maps,Bo\nBo,Birds,Ann\n", {}),
    ("names other agents", "Name,Choice 1,Rival\nAnn,Maps,Bo\nBo,Birds,Ann\n", {}),
    ("Who is meant", "Name,Choice 1,Friend\nAnn,Maps,Bo\nBo Li,Birds,Ann\nBo Wu,Maps,\n", {}),
    ("belong to one group", FORM, {"together": "Name,Bus\nAnn,North\nBo,North\n"}),
    ("What does each agent get", FORM, {"items": "Project,Period,Places\nMaps,1,2\nBirds,2,2\n"}),
    ("several rounds for one", FORM, {"items": 'Project,Periods,Places\nMaps,"1, 2",2\nBirds,2,2\n'}),
    ("than any item has places", "Name,Choice 1,Team size\nAnn,Maps,3\nBo,Birds,4\n", {}),
    ("the items have none", "Name,Choice 1,Max hours\nAnn,Maps,3\nBo,Birds,4\n", {}),
    ("several measures", FORM, {"items": "Project,ECTS,Hours\nMaps,5,2\nBirds,10,4\n", "max_credits": 10}),
    ("one kind of agent", GRID, {"items": "Paper,Reviews needed,Min seniors\nP1,1,1\nP2,1,0\n"}),
    ("somebody's answer", FORM + "\nClub,Places\nMaps,1\n", {}),
    ("Which numbers count", "reviewer,paper,bid,affinity\nAnn,P1,5,0.3\nAnn,P2,3,0.9\n", {}),
    ("What does it limit", "student,project,score,capacity\nAnn,A,5,2\n", {}),
    ("more than one row", "agent,item,value\nann,car,4\nann,car,7\n", {}),
    ("for several names", "name,email,paper,score\nAnn,h@x,P1,5\nBo,h@x,P2,3\n", {}),
    ("swapped", "reviewer,paper,score,entitlement\nAnn,P1,5,2\nBo,P1,3,1\n", {"agent_column": "paper"}),
    ("does not say what they are", FORM, {"items": "Project,Wiek\nMaps,2\nBirds,3\n"}),
    ("several times", FORM, {"items": "Project,Slot,Places\nMaps,Mon,1\nMaps,Tue,1\nBirds,Mon,1\n"}),
    ("whether a row counts", GRID, {"conflicts": "Name,Paper,Confirmed\nAnn,P1,yes\nBo,P2,no\n"}),
    ("not headed like the people", "Asset,Ann,Bo,Christie's\nCar,900,700,800\nBoat,40,50,45\n", {}),
    ("not headed like the people", "Asset,Ngozi,Tariq,Probate\nCar,900,700,800\nBoat,40,50,45\n", {}),
    ("not headed like the people", "Asset,Auctioneer,Ann,Bo\nCar,900,700,800\nBoat,40,50,45\n", {}),
    ("far larger", "Job,Mins,Jo,Kit\nBins,15,2,5\nOven,50,9,8\nPots,20,6,7\n", {"chores": True}),
    ("another total", "Room,Floor,Jo,Kit,Lou\nA,2,1,2,1\nB,1,2,1,3\nC,0,3,3,2\n", {"ranks": True}),
    ("several amounts", "Project,Cost,Amount requested,Ann,Bo\nPark,90,40,x,\nPool,80,60,x,x\n", {"budget": 70}),
    ("names no time", "Name,Checked,Driver,Mon,Tue,Wed\nAnn,Y,Y,Y,N,Y\nBo,Y,N,N,Y,Y\n", {}),
    ("seems to name items", 'Name,Want to review,Could review\nAnn,"1, 2",3\nBo,"2, 3",1\nCy,"1, 4","2, 3"\n', {}),
    ("a slip", FORM + "Cy,Maps club,Birds\n", {}),
    ("further list", 'Shift,Who is free,Who is keen\nBar,"Ann, Bo","Ann, Bo"\nGate,"Bo, Cy","Bo, Cy"\n', {}),
    ("may be a name", "Shift,Who can do it\nBar,Ann\nGate,Na\n", {}),
    ("may be several", 'Shift,Who can do it\nBar,"Ann, Bo & Cy"\nGate,Di\n', {}),
    ("have words", "Shift,Helper 1,Helper 2\nBar,Ngozi,Tariq\nGate,Xu,Ngozi\n", {}),
    ("names several", FORM + "Cy,Maps or Birds,\n", {}),
    ("unlike the other answers", FORM + "Cy,(absent),\n", {}),
    ("an example", FORM + "Test,Maps,Birds\n", {}),
    ("1 = sehr gut", "Name (1 = sehr gut),Chor,Film\nUwe,1,4\nLena,3,3\n", {}),
    ("means never", "Name,Art,Judo\nAnn,yes,no\nBo,maybe,yes\n", {}),
    ("only some items", "Name,Boat (max 4 people),Piano\nAnn,7,4\nBo,5,9\n", {}),
    ("same headings", workbook(A=FORM, B=FORM), {}),
]
MOST_QUESTIONS = 3


def saved(folder, content, options):
    """The path of the sheet, and the options with the paths of the further tables in place of their content."""
    (path := folder / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    tables = {name: folder / f"{name}.csv" for name, text in options.items() if "\n" in str(text)}
    for name, table in tables.items():
        table.write_text(options[name])
    return path, options | tables


def advice_in(message):
    """For each answer, the arguments and the keywords that the message shows."""
    found = re.findall(r"^  \d+\. .*?: (--.*) \(in Python, (.*)\)$", message, re.MULTILINE)
    return [(shlex.split(arguments), eval(f"dict({keywords})")) for arguments, keywords in found]


def follow_in_python(path, options, asked=()):
    try:
        return mp.read(path, **options)
    except mp.Doubt as doubt:
        message, answers = str(doubt), doubt.answers
    assert message not in asked
    assert len(asked) < MOST_QUESTIONS
    assert [keywords for _, keywords in advice_in(message)] == [keywords for _, keywords in answers] != []
    return [follow_in_python(path, options | keywords, (*asked, message)) for _, keywords in answers]


def follow_on_the_command_line(cli, arguments, depth=0):
    code, _, message = cli("solve", *arguments, "--dry-run")
    assert code == 0 or (advice_in(message) and depth < MOST_QUESTIONS), message
    for more, _ in advice_in(message):
        follow_on_the_command_line(cli, [*arguments, *more], depth + 1)


@pytest.mark.parametrize(("question", "content", "options"), CASES, ids=[case[0] for case in CASES])
def test_all_advice_works(cli, tmp_path, question, content, options):
    path, options = saved(tmp_path, content, options)
    with pytest.raises(mp.Doubt, match=re.escape(question)):
        mp.read(path, **options)
    follow_in_python(path, options)
    follow_on_the_command_line(cli, [path, *shlex.split(as_arguments(options))])


def test_the_cases_reach_every_question_in_the_code(tmp_path, monkeypatch):
    places = {
        (str(path), node.lineno)
        for path in (ROOT / "milp_prefs" / "formats").glob("[st]*/**/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and re.fullmatch(r"Doubt|.*\.doubt", ast.unparse(node.func))
    }
    construct = mp.Doubt.__init__

    def recording(doubt, *arguments):
        for frame, line in traceback.walk_stack(inspect.currentframe()):
            places.discard((frame.f_code.co_filename, line))
        construct(doubt, *arguments)

    monkeypatch.setattr(mp.Doubt, "__init__", recording)
    for _, content, options in [*CASES, ("", "Name,A,B\nAnn,1,2\nBo,2,1\n", {"treat": {"B": "item"}})]:
        with pytest.raises(mp.Doubt):
            mp.read(*(pair := saved(tmp_path, content, options))[:1], **pair[1])
    assert places == set()


CELLS = [
    "Name",
    "Asset",
    "Max",
    "Total",
    "Price",
    "Choice 1",
    "rank",
    "cost",
    "Ann",
    "Bo",
    "Maps",
    "yes",
    "maybe",
    "a;b",
]
CELLS += ["1", "2", "3", "1.500", "-4", "", ""]


@settings(max_examples=4 * settings().max_examples)
@given(st.integers(2, 4).flatmap(lambda width: st.lists(st.tuples(*[st.sampled_from(CELLS)] * width), max_size=5)))
def test_no_answer_leads_back_to_its_question(tmp_path_factory, rows):
    path, _ = saved(tmp_path_factory.mktemp("any"), "\n".join(map(",".join, rows)), {})
    asked = []
    options = {}
    with contextlib.suppress(mp.InputError):
        while True:
            try:
                mp.read(path, **options)
                break
            except mp.Doubt as doubt:
                assert str(doubt) not in asked  # noqa: PT017
                asked.append(str(doubt))
                options |= doubt.answers[len(rows) % len(doubt.answers)][1]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("typed", "code", "shown"), [("7\n1\n", 0, "1 is best"), ("2\n", 0, "more"), ("", 2, "")])
def test_at_a_terminal_a_doubt_is_a_numbered_question(cli, tmp_path, monkeypatch, typed, code, shown):
    path, _ = saved(tmp_path, *CASES[0][1:])
    monkeypatch.setattr("sys.stdin", Terminal(typed))
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    result = cli("solve", path, "--dry-run")
    assert (result[0], shown in result[1]) == (code, True)
    assert "2. They are scores" in screen.getvalue()
    assert ("next time, add: --" in screen.getvalue()) == (code == 0)
