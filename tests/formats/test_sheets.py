"""Valuations as people save them."""

import contextlib
import datetime
import gzip
import io
import zipfile

import pytest
from conftest import ROOT
from examples import for_all
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import reader_in, told, wishes, workbook

import milp_prefs as mp
from milp_prefs.formats import text
from milp_prefs.formats.tabular import cells

CLEAN = "agent,car,Café\nann,5,1.5\nbo,,3\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return reader_in(tmp_path_factory.mktemp("sheets"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "sep=;\r\nOur estate\r\n\r\n;car;Café;\r\nann ; 5 ;1,5;\r\n;;;\r\nbo;0;3;\r\n",
        'agent,"car","Café"\n"ann",5,"1,5"\nbo,0,3',
        "agent\tcar\tCafé\nann\t5\t1.5\nbo\t\t3\n",
        "Estate, 2024\n" + CLEAN,
        "Estate; draft,,\n,,\n" + CLEAN,
        ",,,\n,Estate,,\n,agent,car,Café\n,ann\xa0,5,1.5\n,bo,,3\n",
        "agent,item,value\nann,car,5\nann,Café,1.5\nbo,Café,3\n",
        "Bid;Paper ID;Reviewer name;Note\n5;car;ann;x\n1,5;Café;ann;\n3;Café;bo;\n",
        "wer;was;wieviel\nann;car;5\nann;Café;1,5\nbo;Café;3\n",
        "car,Name,Café\n5,ann,1.5\n,bo,3\n",
        "Paper,Referee,Interest\ncar,ann,5\nCafé,ann,1.5\nCafé,bo,3\n",
        "Timestamp,ID,Name,Email Address,car,Café,Remarks\n1/5/24 10:00,1,ann,a@b,5,1.5,hi\n2/5/24 9:00,2,bo,c@d,,3,\n",
        "Estate of J Smith,,2024\n" + CLEAN,
        "ann,car,5\nann,Café,1.5\nbo,Café,3\n",
        workbook([["Estate"], [], [None, "car", "Café"], ["ann ", 5.0, 1.5], ["bo", None, "3"]]),
        workbook([["agent", "item", "value"], ["ann", "car", 5], ["ann", "Café", 1.5], ["bo", "Café", 3]], [["x"]]),
    ],
    ids=range(17),
)
def test_the_same_problem_however_it_is_saved(read, content):
    problem = read(content)
    assert (problem.agents, problem.items) == (["ann", "bo"], ["car", "Café"])
    assert problem.values.tolist() == [[5, 1.5], [0, 3]]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë", "François", "Müller", "Åsa"]),
        ("cp1252", ["José"]),
        ("cp1252", ["María"]),
        ("cp1252", ["María José", "Iñaki", "Begoña", "Raúl"]),
        ("cp1252", ["Gonçalo", "Bo"]),
        ("cp1252", ["Ann (£300)", "Bo (£2k)"]),
        ("cp1252", ["Hélène", "François", "Noémie"]),
        ("mac_roman", ["Zoë", "François", "Müller"]),
        ("cp850", ["Jürgen", "René", "Müller"]),
        ("cp1250", ["Michał", "Małgorzata", "Wiśniewski", "Łukasz"]),
        ("cp1251", ["Анна", "Борис", "Владимир", "Екатерина"]),
        ("cp1250", ["Dvořák", "Ann"]),
        ("cp1254", ["Y\u0131lmaz", "Bo"]),
    ],
)
def test_legacy_code_pages_are_found_and_announced(read, encoding, names):
    content = ("agent,car\n" + "".join(f"{name},1\n" for name in names)).encode(encoding)
    assert read(content, encoding=encoding).agents == names
    assert (problem := read(content)).agents == names
    assert "--encoding" in told(problem)


@pytest.mark.parametrize(
    "content",
    [
        "reviewer,p1,p2,Max items\nann,Yes,conflict,1\nbo,maybe,no,\nCopies,2,,\n",
        "reviewer,paper,bid,max_items,copies\nann,p1,YES,1,2\nann,p2,Conflict,1,\nbo,p1,maybe,,2\n",
    ],
)
@pytest.mark.parametrize("scores", [[2, 1], [2, 1, 0], {"yes": 2, "Maybe": 1, "no": 0}])
def test_labels_limits_and_copies(read, content, scores):
    problem = read(content, scores=scores)
    assert (problem.values.tolist(), problem.conflicts) == ([[2, 0], [1, 0]], [("ann", "p2")])
    assert (problem.max_items, problem.copies) == ([1, None], [2, 1])


def test_ranks_numbered_names_and_grouped_digits(read):
    assert read("agent,a,b,c\nann,2,1,3\n", scores=[9, 4]).values.tolist() == [[4, 9, 0]]
    assert read("reviewer,paper,score\n7,12,1\n8,13,2\n").items == ["12", "13"]
    assert read("Reviewer,Paper #,Interest\nann,101,1\nbo,102,2\n").items == ["101", "102"]
    places = read("student,A,B,Max. number of projects\nMax,5,1,1\nCapacity,2,1,\n")
    assert (places.agents, places.copies, places.max_items) == (["Max"], [2, 1], [1])
    assert read("name,paper,pen\nann,1,2\n").items == ["paper", "pen"]
    assert read("agent;a;b;c\nann;1.234,5;1 234;1,250\n").values.tolist() == [[1234.5, 1234, 1.25]]
    assert read(workbook([["agent", 7, "b"], [1, 1.234, "2,5"]])).values.tolist() == [[1.234, 2.5]]


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["£310,000.00", "£500"], [310_000, 500], "£"),
        (["£310,000", "0"], [310_000, 0], "£"),
        (["1 234,50 €", "1\u202f000\xa0€"], [1234.5, 1000], "€"),
        (["310.000 €", "€ 12"], [310_000, 12], "€"),
        (["CHF 1'234.50", "CHF 20.-"], [1234.5, 20], "CHF"),
        (["1.234,50 zł", "7 zł"], [1234.5, 7], "zł"),
        (["CVE 100", "20 CVE"], [100, 20], "CVE"),
        (["₹1,23,456", "-"], [123_456, 0], "₹"),
        (["($1,200.00)", "-$5"], [-1200, -5], "$"),
        (["45%", "7,5 %"], [0.45, 0.075], "%"),
        (["1e-3", "2.5E+2"], [0.001, 250], ""),
        (["2 h", "1.5 hours"], [2, 1.5], "h"),
        (["310,000", "500"], [310_000, 500], ""),
        (["1,234", "2.5"], [1234, 2.5], ""),
        (["1,234", "2,5"], [1.234, 2.5], ""),
        (["1.234", "n/a"], [1.234, 0], ""),
    ],
)
def test_amounts(read, cells, values, unit):
    problem = read('agent,a,b\nann,"{}","{}"\n'.format(*cells), chores=False, assign_all=False)
    assert (problem.values.tolist(), problem.unit) == ([values], unit)


def test_the_advice_on_an_ambiguous_number_works(read):
    assert [read("agent;x\nann;1,234\n", decimal=mark).values[0, 0] for mark in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(
    "content",
    [
        "Asset,ann,bo\ncar,5,\nCafé,1.5,3\n",
        "Asset,ann,bo,Total\ncar,5,0,5\nCafé,1.5,3,4.5\nGrand total,6.5,3,9.5\n",
        "No.,Item,Description,Estimated value,ann,bo\n1,car,red,4,5,\n2,Café,small,2,1.5,3\n,Sum,,6,6.5,3\n",
        "bo,ann,Asset\n,5,car\n3,1.5,Café\n",
        "Lot,Description,Low estimate,ann,bo\n1,car,4,5,\n2,Café,2,1.5,3\n",
        "Asset,ann,bo\n-,-,-\ncar,5,\nCafé,1.5,3\n",
        "Asset,ann,bo\n,-,-\ncar,5,\nCafé,1.5,3\n",
        "name,car,Café,Average\nann,5,1.5,3.25\nbo,0,3,1.5\n,5,4.5,\n",
    ],
)
def test_items_in_rows_and_totals(read, content):
    assert wishes(read(content)) == wishes(read(CLEAN))


@pytest.mark.parametrize("heirs", [["Heir A", "Heir B"], ["Child 1", "Child 2"]])
def test_agents_who_are_headed_by_a_noun_are_no_column_of_names(read, heirs):
    assert read("Item,{},{}\nQuilt,50,30\nKayak,20,45\n".format(*heirs)).agents == heirs


def test_what_only_sounds_like_a_total_is_kept(read):
    assert read("Asset,ann,bo\ncar,5,1\nLump sum,9,9\n").items == ["car", "Lump sum"]
    assert read("Asset,Max,Quantity\ncar,500,1\n").agents == ["Max"]


def test_the_rows_can_be_said_to_be_items_or_agents(read):
    content = "Wat,ann,bo\ncar,5,\nCafé,1.5,3\n"
    assert "--no-transpose" in told(read(content))
    assert wishes(read(content, transpose=True)) == wishes(read(content)) == wishes(read(CLEAN))
    assert read("Paper,ann,bo\np1,5,1\n", transpose=False).agents == ["p1"]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_as_an_office_program_saves_them(suffix):
    problem = mp.read(ROOT / "tests" / "stored" / "sheets" / f"estate.{suffix}")
    assert (mp.solve(problem).profile, problem.unit) == ([110_500, 150_000, 330_000], "£")


def test_a_sheet_by_name(read):
    content = workbook([["agent", "a"], ["ann", 1]], [["agent", "b"], ["bo", 2]])
    assert (read(content).items, read(content, sheet="Sheet 2").items) == (["a"], ["b"])
    with pytest.raises(mp.InputError, match="no sheet 'x'"):
        read(content, sheet="x")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("agent,x\nann,1\nbo,much\n", "line 3, cell B3: must be a number, not 'much'"),
        ("agent,x,y\nann,5,2\nbo,7\n", "line 3, cell C3: the row ends before the header does"),
        ("Asset,ann,bo\ncar,5,2\ncat,7\n", "line 3, cell C3: the row ends before the header does"),
        ("agent,x\nann,1,5\n", "line 2, cell C2: lies beyond the header"),
        ("agent,x,\nann,1,5\n", "line 1, cell C1: the item has no name"),
        ("Title\n\nagent,x\nann,1\nann,2\n", "row 4 and row 5 name 'ann'"),
        ("agent,x,x\nann,1,2\n", "line 1, cell C1: .*more than one item"),
        ("agent;x\nann;1,234\n", "line 2, cell B2: .*ambiguous"),
        ("ann,1,2\nbo,3,4\n", "row 1 .*looks like values"),
        ("car,cat\n5,1\n2,3\n", "column A .*must name the agents"),
        ("agent,item,value\nann,car,1\nann,car,2\n", "line 3, cell B3: 'ann' has more than one row for 'car'"),
        ("agent,item,value\nann,car,1,5\n", "line 2, cell D2: lies beyond the header"),
        ("agent,item,value,max\nann,a,1,1\nann,a2,2,2\nbo,a,1,3\n", "line 3, cell D3: the load of 'ann' is 2 here"),
        ("agent,x,max_items\nann,1,few\n", "line 2, cell C2: the load of 'ann' must be a whole number"),
        ("agent,x,y\nann,£5,$5\n", "the numbers have different units"),
        ('Name,Choice 1\nAnn,"Maps\nBo,Birds\n', "row 2: .*quotation mark left open"),
        ("agent,x\n", "line 1, cell A1: there is a header, but no row"),
        ("", "is empty"),
        ("name;car\nann;1.200\n", "line 2, cell B2: .*ambiguous"),
        ("student,project,score,capacity\nann,A,5,2\n", "column D .*'capacity'.* is ambiguous"),
        (b"\0\0\0\1\2\xff\0" * 9, "is not a text file"),
        (b"PK\3\4\0\0\xff", "is not a workbook"),
        (b"\xd0\xcf\x11\xe0", "is not a workbook, or is damaged or has a password"),
        (workbook([["agent", "x"], ["ann", "=1+1"]]), "cell B2: has a formula that was never calculated"),
        (workbook([["agent", "x"], ["ann", datetime.date(2024, 5, 1)]]), "cell B2: .*not '2024-05-01'"),
        (workbook([["agent", "x"], ["ann", "#DIV/0!"]]), "cell B2: has the error #DIV/0!"),
    ],
    ids=range(26),
)
def test_what_is_ambiguous_names_the_cell_and_the_cause(read, content, message):
    with pytest.raises(mp.InputError, match=f"a.csv: {message}"):
        read(content)


def test_files_past_the_limits_are_refused(read, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_FILE", 1 << 20)
    monkeypatch.setattr(cells, "MOST_CELLS", 1000)
    (path := tmp_path / "bomb.csv.gz").write_bytes(gzip.compress(b"0" * (3 << 20)))
    with pytest.raises(mp.InputError, match="holds more than 1 MB"):
        mp.read(path)
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * (3 << 20))
    with pytest.raises(mp.InputError, match="holds more than 1 MB"):
        read(bomb.getvalue())
    far = workbook([["agent", "x"]], change=lambda book: book["Sheet 1"].cell(2, 5000, 1))
    for content in (far, "agent,x\n" + "," * 2000):
        with pytest.raises(mp.InputError, match="more than 1,000 cells"):
            read(content)


WORDS = 'agent item value max copies total ann bo yes conflict 1 0 -2 1,5 1.234 1e999 " é sep=;'
WORDS += " rank pref1 pref2 load timestamp £5 a;b cost"
CELLS = [*WORDS.split(), "", "", " "]


@settings(max_examples=2 * settings().max_examples)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=5), st.sampled_from(",;\t"), st.integers(0, 11))
def test_any_table_gives_a_problem_or_an_input_error(read, rows, delimiter, kind):
    content = workbook(rows) if kind == 11 else "\n".join(map(delimiter.join, rows))
    with contextlib.suppress(mp.InputError):
        assert read(content, scores=[None, [2, 1], {"ann": 1}][kind % 3]).to_pulp().model is not None


@for_all(kind=["text", "zip", "xml"])
def test_damaged_bytes_give_a_problem_or_an_input_error(read, draw, kind):
    def damaged(data):
        place = draw.randrange(len(data))
        return data[:place] + draw.randbytes(draw.randint(0, 2)) + data[place + draw.randint(0, 9) :]

    book = workbook([["agent", "x"], ["ann", 1]])
    content = damaged(CLEAN.encode(draw.choice(["utf-8", "utf-16", "cp1252"])) if kind == "text" else book)
    if kind == "xml":
        with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
            for name in old.namelist():
                new.writestr(name, damaged(old.read(name)) if draw.random() < 0.2 else old.read(name))
        content = file.getvalue()
    with contextlib.suppress(mp.InputError):
        assert read(content).agents


@pytest.mark.parametrize(
    ("content", "options", "left_out"),
    [
        ("name,a,Department\nAl,1,Maths\nBea,3,Law\n", {}, "'Department'"),
        ("name,a,b,Age,Paid?\nAl,1,4,17,yes\nBea,3,5,16,no\n", {}, "'Paid?'"),
        ("Asset,Insurance value,Al,Bea\nVase,7,3,5\n", {}, "'Insurance value'"),
        ("Asset,Al,Bea,Highest bid,Difference\nVase,7,3,7,4\n", {}, "'Difference'"),
        ("name,a,b\nAl,1,4\nBea,3,5\n* Cy joined late,,\n", {}, "row 4"),
        ("Name,Choice 1,Choice 2\nClass 5A,,\nAl,Art,Judo\nClass 5B,,\nBea,,\n", {}, "'Class 5B'"),
        ("Voter,Ward,Park,Pool\nCost,,4,6\nAl,N,x,\nBea,S,x,x\nVotes,,2,1\n", {"budget": 7}, "'Votes'"),
    ],
)
def test_what_is_neither_a_person_nor_an_item_is_named(read, content, options, left_out):
    problem = read(content, **options)
    assert list(getattr(problem, "votes", None) or problem.agents) == ["Al", "Bea"]
    assert left_out in told(problem)
    assert left_out.strip("'") not in getattr(problem, "items", ())


def test_further_notations(read):
    assert read("name,a,b,c,d\nAl,18.500,2.000,310.000,500\nSeats,2E+00,1,,\n").values.tolist() == [
        [18_500, 2000, 310_000, 500]
    ]
    assert read("Asset,Al's value,Bo's value\nHouse,£1.2m,£300k\n").values.tolist() == [[1_200_000], [300_000]]
    assert read("Chore,Al,Bo\nBins,1 h,0:45\nBath,5 min,1:00\n", chores=True).values.tolist() == [[60, 5], [45, 60]]
    assert read("Gegenstand;Schätzwert;Al\nHaus;300.000;310.000\nAuto;8.000;7.500\n").values.tolist() == [
        [310_000, 7500]
    ]
    bids = read("paper,title,email,preference\n1,Alpha,a@x,X\n2,Beta,a@x,5\n1,Alpha,b@x,3\n", scores={"x": "conflict"})
    assert (wishes(bids), bids.conflicts) == ({"a@x": {"Beta": 5}, "b@x": {"Alpha": 3}}, [("a@x", "Alpha")])
