"""Every example in the manual runs, and prints what the manual says."""

import inspect
import io
import re
import shlex
import shutil

import pytest
from conftest import ROOT, skip_unless_required

import milp_prefs as mp
from milp_prefs.cli.main import main
from milp_prefs.methods.registry import methods_of

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("formulations/*.md"))]


def run_python(code, scope):
    """A comment after a call of `print` is what that line prints, the first time that it is reached."""
    printed = {}

    def recording_print(*values, **options):
        print(*values, **options | {"file": (text := io.StringIO())})
        printed.setdefault(inspect.currentframe().f_back.f_lineno, text.getvalue().strip())
        print(*values, **options)

    scope["print"] = recording_print
    try:
        exec(code, scope)
    except ModuleNotFoundError as error:
        if error.name in ("pyomo", "linopy", "ortools"):
            skip_unless_required(f"{error.name} is not installed")
        raise
    for number, line in enumerate(code.splitlines(), 1):
        if promise := re.search(r"\bprint\(.*\)  # (.*)", line):
            assert printed.get(number) == promise[1]


def assert_shown(shown, output):
    """The lines must be the whole output, apart from spacing. A line of three dots stands for any lines."""

    def lines(text):
        return [" ".join(line.split()) + "\n" for line in text.splitlines() if line.strip()]

    pattern = "".join("(?:.*\n)*" if line == "...\n" else re.escape(line) for line in lines(shown))
    assert re.fullmatch(pattern, "".join(lines(output))), f"the manual shows\n{shown}\nbut the output is\n{output}"


@pytest.fixture
def run_examples(tmp_path, monkeypatch, capsys):
    """A block with a name is a file. A text block is the output of the block before it, or of its own `$` lines."""
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)

    def run_session(session, earlier_output):
        shown, *steps = re.split(r"^\$ milp-prefs (.*)\n", session, flags=re.MULTILINE)
        if shown.strip():
            assert_shown(shown, earlier_output)
        for command, shown in zip(steps[::2], steps[1::2], strict=True):
            monkeypatch.setattr("sys.stdin", io.StringIO("quit\n"))
            assert main(shlex.split(command)) == (4 if command.startswith("elicit") else 0)
            assert_shown(shown.strip() or "...", capsys.readouterr().out)

    def run(text):
        scope = {}
        for language, name, code in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", text, re.DOTALL):
            earlier_output = capsys.readouterr().out
            if name:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).write_text(code)
            elif language == "python":
                run_python(code, scope)
            elif language == "sh":
                for command in re.findall(r"milp-prefs ([^#\n]*)", code):
                    assert main(shlex.split(command)) == 0
            elif language == "text":
                run_session(code, earlier_output)
            else:
                (tmp_path / f"example.{language}").write_text(code)
                assert mp.solve(mp.read(f"example.{language}")).status == "optimal"

    return run


@pytest.mark.parametrize(
    ("page", "right", "wrong"),
    [
        ("```python\nprint(1)\nprint(1 + 1)  # {}\n```", "2", "1"),
        ("```python\nfor _ in range({}):\n    print(2)  # 2\n```", "1", "0"),
        ("```python\nprint(1)\nprint(2)\n```\n```text\n{}\n```", "1\n2", "1"),
        ("```text\n$ milp-prefs generate goods --agents {}\n...\n```", "2", "0"),
        ("```text\n$ milp-prefs generate goods -o a.json\n$ milp-prefs generate goods\n{}\n...\n```", "{", "["),
    ],
)
def test_a_page_that_shows_a_wrong_output_fails(run_examples, page, right, wrong):
    run_examples(page.format(right))
    with pytest.raises(AssertionError):
        run_examples(page.format(wrong))


def marked(page):
    """Each trial of a comparison starts a process."""
    return pytest.param(page, marks=pytest.mark.thorough) if "milp-prefs compare " in page.read_text("utf-8") else page


@pytest.mark.parametrize("page", list(map(marked, PAGES)), ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_links_lead_somewhere(page, run_examples):
    run_examples(text := page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("script", sorted(ROOT.glob("formulations/*.py")), ids=lambda script: script.name)
def test_a_script_of_the_handbook_prints_what_it_says(script):
    run_python(script.read_text("utf-8"), {})
    assert f"({script.name})" in (script.parent / "README.md").read_text("utf-8")


def test_every_method_is_documented():
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    names = [part for name in methods_of("solve") | methods_of("frontier") for part in re.findall(":?[^:]+", name)]
    assert [name for name in names if f"{'`' * (name[0] != ':')}{name}`" not in manual] == []


def test_the_reference_has_one_entry_for_each_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: milp_prefs\.(\S+)$", reference, re.MULTILINE)) == mp.__all__
    assert all(getattr(mp, name) for name in mp.__all__)
