"""Keys, remarks, scales and rankings in the words that people use for them."""

import pytest
from sheets import answered, reader_in, wishes, workbook

import milp_prefs as mp

FORM = "Name,Choice 1,Choice 2\nAnn,Maps,Birds\nBo,Birds,Maps\nCy,Maps,Birds\n"


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


WARD = """Name,Band,Mon early,Mon late,Tue early
Grace,6,P,A,N
Tom,5,A,P,A/L
Maria,7,N,A,P

"Key: P = preferred, A = available, N = not available, A/L = annual leave"
Staff needed,,1,1,1
"""


def test_a_column_of_numbers_does_not_hide_a_grid_of_unknown_labels(read):
    with pytest.raises(mp.Doubt, match="Band"):
        read(WARD)
    with pytest.raises(mp.Doubt, match="labels p, a need scores") as caught:
        read(WARD, treat={"B": "unused"})
    problem = read(WARD, treat={"B": "unused"}, **caught.value.answers[0][1])
    assert wishes(problem)["Tom"] == {"Mon early": 1, "Mon late": 2}
    assert ("Tom", "Tue early") in problem.conflicts


def test_signs_in_columns_of_people(read):
    content = "+ = gerne; o = geht\nAufsicht,Albers,Brandt,Celik\nMo 1.,+,o,-\nDi 1.,-,+,o\nMi 1.,o,-,+\nDo 1.,+,+,o"
    assert wishes(answered(read, content, "need scores", "one better"))["Brandt"] == {
        "Mo 1.": 1,
        "Di 1.": 2,
        "Do 1.": 2,
    }


@pytest.mark.parametrize("key", ["Yes = 3 Maybe = 1", '"(yes=3, maybe=1, no=0)"'])
def test_a_key_can_give_the_scores(read, key):
    problem = read(f"{key}\nReviewer,P1,P2\nAnn,Yes,Maybe\nBo,No,Yes")
    assert wishes(problem) == {"Ann": {"P1": 3, "P2": 1}, "Bo": {"P2": 3}}


def test_a_scale_of_interest_is_offered_in_its_order(read):
    content = "Name,Judo,Film\nAnn,Very interested,Neutral\nBo,Somewhat interested,Not at all interested"
    problem = answered(read, content, "need scores", "one better")
    assert wishes(problem) == {"Ann": {"Judo": 4, "Film": 2}, "Bo": {"Judo": 3, "Film": 1}}


@pytest.mark.parametrize(
    "content",
    [
        "Start time,Email,Name,Child's name,Judo,Film\n2027-03-01 19:05,,,Ann,1st,2nd\n2027-03-01 19:06,,,Bo,2nd,1st",
        "Member,Joined,Judo,Film\nAnn,2021,1st,2nd\nBo,2023,2nd,1st\n\nUpdated 3 Feb by Pat",
        "Activity,Ann,Bo\nJudo,1,2\nFilm,2,1\n\n1 = first pick",
        "Who,Wishes (favourite first),\nAnn,Judo,Film\nBo,Film,Judo",
    ],
)
def test_what_stands_beside_a_ranking_raises_no_question(read, content):
    assert wishes(read(content)) == {"Ann": {"Judo": 1, "Film": 2}, "Bo": {"Judo": 2, "Film": 1}}


def test_the_answers_include_what_the_sheet_speaks_of(read):
    assert answered(read, "Chore,Ann,Bo\nBins,1,2\nOven,2,1", "like ranks", "costs").chores
    poll = "Name,Mon,Tue\nAnn,yes,no\nBo,yes,yes\nCy,no,yes\n{},2,1"
    assert answered(read, poll.format("Potrzeba"), "has numbers", "must get").copies == [2, 1]
    assert read(poll.format("Personnes nécessaires")).copies == [2, 1]
    votes = '"Budget available: £12,000"\nProject,Cost,Ann,Bo\nSwings,6500,x,x\nShelter,7000,,x'
    assert answered(read, votes, "may be a person", "to spend").budget == 12000


def test_the_order_of_a_list_counts_if_the_heading_says_so_and_is_asked_about_if_it_may(read):
    content = 'Employee,{}\nAnn,"B1, B2, A3"\nBo,"A3, B1"\nCy,B2'
    assert wishes(read(content.format("Preferred bays (best first)")))["Bo"] == {"A3": 1, "B1": 2}
    assert answered(read, content.format("Preferred bays"), "order count", "first").ranks
    assert not read(content.format("Preferred bays").replace("A3, B1", "B1, A3")).ranks


@pytest.mark.parametrize("ranks", [("", "1st", "2nd"), ("Choice", "First", "Second"), ("Rank", "1", "2")])
def test_choices_that_run_down_the_page(read, ranks):
    content = "{},Ella,Marcus,Yuki\n{},Attic,Attic,Den\n{},Den,Box room,Attic".format(*ranks)
    assert wishes(read(content))["Marcus"] == {"Attic": 1, "Box room": 2}


def test_what_somebody_cannot_do_is_ruled_out_in_any_table(read):
    content = "Module,Dr Adams,Dr Baker\nCalculus,Love to,Happy to\nTopology,Cannot,Rather not"
    problem = answered(read, content, "need scores", "one better")
    assert wishes(problem) == {"Dr Adams": {"Calculus": 3}, "Dr Baker": {"Calculus": 2, "Topology": 1}}
    assert problem.conflicts == [("Dr Adams", "Topology")]
    weeks = "Familie;Week 28;Week 29;Week 30\nVan Dijk;1;2;3\nJansen;kan niet;1;2"
    assert read(weeks, ranks=True).conflicts == [("Jansen", "Week 28")]


def test_an_item_in_the_plural_is_no_limit_among_the_others(read):
    assert len(read("Chore,Sam,Jo\nBins,1,4\nOven,5,3\nAccounts,2,1\nGarden,1,5", chores=True).items) == 4


def test_a_preferred_week_and_a_backup_are_choices(read):
    header = "Child's Name - First Name,Child's Name - Last Name,Preferred week,Backup week,Week you CANNOT attend"
    problem = read(f"{header}\nAmara,Okafor,Week 1,Week 2,\nBen,Tan,Week 2,Week 3,Week 1\nDev,Roy,Week 3,Week 1,Week 2")
    assert wishes(problem)["Ben Tan"] == {"Week 2": 1, "Week 3": 2}
    assert problem.conflicts == [("Ben Tan", "Week 1"), ("Dev Roy", "Week 2")]


def test_a_whole_ranking_under_a_heading_like_that_of_a_first_choice(read):
    content = "Name,Please rank them (top = favourite)\nAnn,Judo;Film;Clay;\nBo,Film;Judo;Clay;"
    assert wishes(read(content))["Bo"] == {"Film": 1, "Judo": 2, "Clay": 3}
    assert read('Name,Favourite\nAnn,"Art, craft"\nBo,"Sport, games"').items == ["Art, craft", "Sport, games"]


def test_households_that_are_known_by_their_numbers_vote(read):
    content = "Project,Cost,No. 2,No. 4,No. 5,Votes\nBenches,2500,x,,x,2\nTrees,3000,,x,x,2\nRacks,1500,x,,,1"
    assert list(read(content, budget=4000).votes) == ["No. 2", "No. 4", "No. 5"]


def test_a_key_explains_numbers_and_crosses(read):
    content = (
        "Course,Sections,Boyd,Cho\nCalculus,3,2,1\nAlgebra,2,1,0\nStats,1,3,2\n\n3 = would love to; 0 = cannot teach"
    )
    problem = answered(read, content, "or a limit", "A limit")
    assert (problem.copies, problem.ranks, problem.conflicts) == ([3, 2, 1], False, [("Cho", "Algebra")])
    cabin = "Put 1 for your first choice. X = we cannot come\nName,Attic,Den\nAnn,1,X\nBo,2,1\n\n(most wanted first)"
    assert read(cabin).conflicts == [("Ann", "Den")]


@pytest.mark.parametrize("title", ["Supervisors", "Staff"])
def test_supervisors_are_the_items_if_students_choose_among_them(read, title):
    choices = "Student,Pref 1,Pref 2\nAnn,Dr Shah,Dr Ito\nBo,Dr Ito,Dr Shah"
    tabs = workbook(Choices=choices, **{title: "Supervisor,Office,Max students\nDr Shah,B12,2\nDr Ito,C09,3"})
    assert read(tabs).copies == [2, 3]


@pytest.mark.parametrize(("options", "answer"), [({}, "chores"), ({"chores": True}, "one better")])
def test_the_chore_that_is_liked_best_costs_least(read, options, answer):
    content = "Chore,Mum,Dad\nDishes,don't mind,love\nLaundry,hate,can't do it"
    with pytest.raises(mp.Doubt, match="need scores") as caught:
        read(content, **options)
    problem = read(content, **options | next(given for words, given in caught.value.answers if answer in words))
    assert wishes(problem) == {"Mum": {"Dishes": 2, "Laundry": 3}, "Dad": {"Dishes": 1}}
    assert (problem.chores, problem.conflicts) == (True, [("Dad", "Laundry")])


def test_a_number_in_a_title_is_not_the_top_of_a_scale(read):
    assert answered(read, "Mark your 3 favourites\nName,A,B,C\nAnn,1,2,3\nBo,3,1,2", "like ranks", "are ranks").ranks


@pytest.mark.parametrize(
    ("remark", "option"),
    [
        ("Max 3 per set", {"copies": 3}),
        ("There are 12 places in each club", {"copies": 12}),
        ("Each pupil takes TWO subjects", {"max_items": 2}),
        ("Up to 2 clubs per child", {"max_items": 2}),
    ],
)
def test_a_limit_in_a_remark_is_asked_about_unless_it_is_given(read, remark, option):
    with pytest.raises(mp.Doubt, match="state a limit") as caught:
        read(f"{remark}\n\n{FORM}")
    assert caught.value.answers[0][1] == option
    assert read(f"{remark}\n\n{FORM}", **option).agents == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize("remark", ["Max 3 choices per pupil", "Everyone gets 100 points", "Each pupil takes one club"])
def test_other_numbers_in_remarks_are_no_limits(read, remark):
    assert read(f"{remark}\n\n{FORM}").agents == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize(("names", "options"), [("Helen,Chris,Andy", {}), ("Xu,Femi,Aroha", {"transpose": True})])
def test_wish_lists_under_names(read, names, options):
    problem = read(f"{names}\nWatch,Camera,Watch\nAtlas,Watch,Radio\nRadio,,", **options)
    assert wishes(problem)[names.split(",")[0]] == {"Watch": 1, "Atlas": 2, "Radio": 3}


def test_people_under_what_they_sign_up_for(read):
    problem = read("Tombola,Cakes,Gate\nKate,Mo,Kate\nEllen,Kate,Raj\nSue,,")
    assert wishes(problem)["Kate"] == {"Tombola": 1, "Cakes": 1, "Gate": 1}
    assert wishes(problem)["Sue"] == {"Tombola": 1}


def test_options_and_a_reserve(read):
    content = "Pupil,Option 1,Option 2,Reserve\nAnn,Art,Music,French\nBo,Music,French,Art\nCy,French,Art,Music"
    assert wishes(read(content))["Ann"] == {"Art": 1, "Music": 2, "French": 3}


def test_pairs_whose_people_come_second(read):
    rows = ["x1,~Amelia_Hart1,2", "k7,~Amelia_Hart1,1", "x1,~Ben_Okoro1,3", "k7,~Ben_Okoro1,5"]
    content = "head,tail,weight,invitation\n" + "".join(f"{row},WS/Bid\n" for row in rows)
    assert wishes(read(content))["~Ben_Okoro1"] == {"x1": 3, "k7": 5}


def test_an_unknown_label_may_mean_never(read):
    content = "Name,P1,P2\nAnn,Y,C\nBo,M,Y"
    assert answered(read, content, "need scores", "'c' means never").conflicts == [("Ann", "P2")]


def test_names_that_are_like_other_words(read):
    assert read("Name,Attic,Den\nOlsens,1,2\nPer + kids,2,1", ranks=True).agents == ["Olsens", "Per + kids"]
    form = "Timestamp,Parent name,Choice 1\n2027-01-20 9:00,Xu Li,Garden\n2027-01-20 9:05,Femi Ojo,Books"
    assert read(form).agents == ["Xu Li", "Femi Ojo"]


@pytest.mark.parametrize(
    ("content", "items"),
    [
        ("Name,Plot 4,Plot 9b,Plot 12,Plot 17\nAnn,5,7,2,9\nBo,6,6,8,3", ["Plot 4", "Plot 9b", "Plot 12", "Plot 17"]),
        ("Lecturer,Optics,Logic\nAdeyemi,5,3\nBjork,2,7", ["Optics", "Logic"]),
        ("Game,Hank,Marisol,Linh\nOpener,70,20,45\nDerby,30,80,55", ["Opener", "Derby"]),
        ("Who,Eggs,Honey\nYaw,★,★★\nAroha,★★,★", ["Eggs", "Honey"]),
        ("Name,Solos\nFfion,1. Pie Jesu 2. Summertime\nGoran,1) Summertime", ["Pie Jesu", "Summertime"]),
        (
            "Timestamp,IP Address,Name,Which? [Tax],Which? [Viola],Which? [Audit]\n1/9/26 9:00,,Ann,1st,,2nd",
            ["Tax", "Viola", "Audit"],
        ),
    ],
)
def test_plain_items_raise_no_question(read, content, items):
    assert read(content).items == items


def test_titles_do_not_outweigh_a_corner_that_names_people(read):
    content = "Carer,Mrs Abbott,Mr Feng\nPrecious,12,35\nAndrei,30,10"
    assert answered(read, content, "which way round", "The rows").agents == ["Precious", "Andrei"]


def test_seconds_may_be_costs(read):
    assert answered(read, "Best times (seconds)\nName,Back,Fly\nAnn,36.2,34.9\nBo,35.1,36.4", "seconds", "costs").chores


def test_a_refusal_may_name_what_nobody_has_chosen(read):
    content = "Name,Choice 1,Cannot do\nAnn,Maps,Birds\nBo,Birds,Maps\nCy,Maps,{}"
    assert answered(read, content.format("Judo"), "nobody", "another").conflicts == [("Ann", "Birds"), ("Bo", "Maps")]
    assert ("Cy", "Birds") in answered(read, content.format("Brids"), "nobody", "It is Birds").conflicts


def test_hours_and_minutes_in_words(read):
    problem = read("Name,Oakfield,Marsh\nAnn,25 min,1 hr 10 min\nBo,2h 5m,1:30", chores=True)
    assert problem.values.tolist() == [[25, 70], [125, 90]]


def test_a_first_choice_under_any_heading_if_a_second_follows(read):
    header = "Date,Name,Preferred plot,Second preference,I agree to the rules,Submission ID"
    problem = read(f"{header}\n2 Mar,Ann,Plot 2,Plot 1,Yes,61700\n3 Mar,Bo,Plot 1,Plot 2,Yes,61701")
    assert wishes(problem)["Bo"] == {"Plot 1": 1, "Plot 2": 2}


def test_ranks_in_words_and_days_in_may_show_the_layout(read):
    assert read(",Front,Loft,Den\nNiamh,1st,3rd,2nd\nOisin,1st,2nd,3rd").agents == ["Niamh", "Oisin"]
    assert len(read("Name,Apr 4,May 2,Jun 6,Jul 4\nAnn,9,2,7,7\nBo,4,4,8,0").items) == 4


@pytest.mark.parametrize(("name", "question"), [("Available", "or a limit"), ("Lager", "repeats a number")])
def test_a_row_of_stock_among_rankings(read, name, question):
    with pytest.raises(mp.Doubt, match=question):
        read(f"Pupil,Violin,Flute,Cello\nZoe,1,2,3\nSam,2,1,3\nTim,1,3,2\n{name},2,1,1", ranks=True)


@pytest.mark.parametrize(
    "content",
    [
        "Name,Top pick,Runner-up,Backup\nAnn,Lego,Yoga,Clay\nBo,Yoga,Clay,Lego",
        "Name,Which most?,Your second choice?,And your third?\nAnn,Lego,Yoga,Clay\nBo,Yoga,Clay,Lego",
        "Ref,Name,Choices (in order)\nS1,Ann,Lego > Yoga > Clay\nS2,Ann,Lego > Clay > Yoga\nS3,Bo,Yoga > Clay > Lego",
        "Name,Clubs\nAnn,Lego > Yoga > Clay\nBo,Yoga>Clay>Lego",
        "Club,First choice of,Second choice of,Third choice of\nLego,Ann,,Bo\nYoga,Bo,Ann,\nClay,,Bo,Ann",
    ],
)
def test_rankings_in_other_words(read, content):
    assert wishes(read(content))["Bo"] == {"Yoga": 1, "Clay": 2, "Lego": 3}


def test_an_inventory_with_those_who_want_each_thing(read):
    content = 'Inventory no,Item,Probate value,Wanted by\n1,Desk,400,"Jean, Paul"\n2,Tea set,60,Jean\n,Total,460,'
    assert read(content).items == ["Desk", "Tea set"]
    assert wishes(read(content)) == {"Jean": {"Desk": 1, "Tea set": 1}, "Paul": {"Desk": 1}}


def test_a_load_that_looks_like_the_number_of_an_item(read):
    content = 'Reviewer,Papers that I would like,How many can you take?\nEva,"1, 3, 4",2\nFemi,"2, 3",3\nGil,"1, 2",1'
    assert read(content).max_items == [2, 3, 1]


def test_pairs_with_dates_keep_their_people(read):
    rows = ["Elin,Tax,1", "Elin,Family,2", "Farid,Family,1", "Farid,Tax,2"]
    content = "Trainee,Placement,Preference rank,Submitted\n" + "".join(f"{row},2025-06-01\n" for row in rows)
    assert wishes(read(content)) == {"Elin": {"Tax": 1, "Family": 2}, "Farid": {"Family": 1, "Tax": 2}}


def test_the_total_of_the_costs_is_no_project(read):
    content = "Charity,Amount requested,Ann,Bo\nShelter,4000,Yes,No\nChoir,1500,Yes,Yes\nTotal,5500,,"
    assert list(read(content, budget=5000).costs) == ["Shelter", "Choir"]


def test_a_row_without_the_details_that_all_people_have(read):
    content = "Name,Year,Max sections,Calc,Stats\nLinh,2,2,5,4\nRui,4,2,7,3\nZain,2,1,5,5\nBedarfszahl,,,2,1"
    assert answered(read, content, "lacks the details", "must get").copies == [2, 1]


def test_columns_with_nothing_but_blanks_are_no_lists(read):
    with pytest.raises(mp.Doubt, match="the first column must name the agents"):
        read("Tombola,Cakes,Gate\nnone,none,none")
