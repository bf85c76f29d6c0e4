"""The arguments of `milp-prefs`. Each command has a module of the same name in `commands`."""

import argparse
import re
from typing import Any

from milp_prefs import __version__
from milp_prefs.cli.rule_options import OneFile, add_rule_options

_FURTHER_TABLES = {
    "--items": "item, with columns such as max, min, supervisor, time or cost",
    "--agents": "agent, with columns such as load or entitlement",
    "--groups": "supervisor or other group of items, with its capacity",
    "--conflicts": "agent and an item that it must not get, or clashing items",
    "--fixed": "agent and an item that it must get, or for each member of a panel who is already chosen",
}
_FILE = (
    "the problem: a table of values or choices as CSV or a workbook (.xlsx, .xls, .ods), or a file in one of the "
    "formats Pabulib (.pb), PrefLib (.cat, .soi, .toc), CATS, JSON, .mop, .mps, .lp, .wcsp, .wcnf, .cfn and .uai"
)
_DESCRIPTIONS = {
    "solve": """Find one best solution of the problem in a file, and prove that none is better. For example, share items
        fairly among agents (the people or other parties who receive them). --prefer says what "best" means.""",
    "frontier": """List the best trade-offs between the outcomes of a problem. By default this is the Pareto frontier:
        the solutions in which no outcome can be improved without making another worse. Each combination of outcomes
        is called a point, and is listed with one solution that achieves it.""",
    "lottery": """Find the fairest lottery: a probability for each solution, chosen so that the expected outcomes are as
        fair as possible. This helps when every single solution favours someone, as when two people want the same room.
        With --seed, one solution is also drawn. The file may be a problem, or a lottery that was saved as JSON.""",
    "explain": """Explain a problem. If it has no solution, list constraints that cannot all hold. Otherwise, show how
        much of the best possible total is given up to be fair. With --agent, show instead what the others would have
        to lose for that agent (a person or other party in the problem) to do better.""",
    "check": """Check a solution from any source: whether it meets all constraints, whether it is Pareto optimal (nobody
        can do better unless someone does worse), and whether anyone would rather have another's items. For a soft CSP
        (a constraint problem whose tables rate combinations of values) with unknown ratings, list the solutions that
        are optimal whatever those ratings are ("necessarily"), and those that are for some ratings ("possibly").
        A rating may also be known only as a range. --regret adds the solution of least regret, where a solution's
        regret is the most by which another can turn out better.""",
    "elicit": """Ask you for the missing ratings of a soft CSP (a constraint problem whose tables rate combinations of
        values), until one solution is optimal whatever the remaining ones are. Answers are saved, so you can stop and
        continue later. With --max-regret, the questions end once a solution is sure to be that close to the best. A
        completion is the problem with a value filled in for each missing rating.""",
    "export": """Write the mixed-integer linear programs (MILPs) that find the optimum as LP or MPS files, so that any
        other solver can confirm it. There is a file for each step, such as each rank of leximin. Each step is solved,
        because the next one keeps its optimum. The last step of a partial order is infeasible, which shows that no
        trade-off is missing.""",
    "compare": """Run several methods (algorithms) on the same problems, show how long each takes, and report any
        answers that disagree. A trial is one method on one problem, and runs in a process of its own.""",
    "generate": """Make a random problem, to try the other commands or to compare methods. The same options and seed
        give the same problem. Each kind takes only some of the options. A CSP is a constraint satisfaction problem, in
        which each variable takes one value from a list. A SHARE is a number from 0 to 1.""",
    "methods": """List the algorithms that --method can name, with the preferences that each handles and what it needs
        from the problem. You rarely have to choose one, because the default, auto, chooses from the problem's
        structure. A level is a value that an outcome can take, and a MILP is a mixed-integer linear program.""",
    "compile": """Compile all the searches now, and save them in the cache. Otherwise each is compiled when a run first
        needs it. This is meant for building an image or setting up a server, and takes a minute or two. The environment
        variable NUMBA_CACHE_DIR chooses the cache's folder.""",
}
_TERMS = """An outcome is a number by which solutions are judged, such as the total value that one person receives, or
    one objective of a model. A preference says which outcomes are better. leximin makes the worst outcome as good as
    possible, then the second worst, and so on, and leximax does the same for costs. sum judges the total of the
    outcomes, nash their product, and worst-case only the worst one. owa weights the outcomes from worst to best and
    adds them up. value-order gives each variable of a soft constraint problem (soft CSP) in turn its best possible
    value. Three preferences are partial orders, which can leave many solutions unbeaten: under pareto, a solution beats
    another if it is better in some outcome and worse in none, sorted-pareto sorts the outcomes before it compares them
    in that way, and lorenz compares the running totals of the sorted outcomes."""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="milp-prefs",
        description="Find the fairest or otherwise best solution of a problem, such as who gets which items, and prove "
        "that none is better. Start with `milp-prefs solve FILE`. Each command has its own --help.",
        epilog="Exit codes: 0 the answer is proven, 1 the compared methods disagree, 2 bad input, 3 infeasible (the "
        "constraints are not met) or unbounded (an outcome can improve without end), 4 stopped before a proof, "
        "or out of memory.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    _add_solve(commands)
    _add_frontier(commands)
    _add_lottery(commands)
    _add_explain(commands)
    _add_check(commands)
    _add_elicit(commands)
    _add_export(commands)
    _add_compare(commands)
    _add_generate(commands)
    _add_methods(commands)
    commands.add_parser("compile", help="compile all searches ahead of time", allow_abbrev=False)
    for name, command in commands.choices.items():
        command.description = _DESCRIPTIONS[name]
    return parser


def _add_solve(commands: Any) -> None:
    command = commands.add_parser("solve", help="find one best solution", allow_abbrev=False)
    _add_question(command, "The default is the problem's own preference, which is leximin for sharing items")
    command.add_argument(
        "--seed", type=int, metavar="N", help="break ties by shuffling the agents and variables with seed N"
    )
    command.add_argument("--start", metavar="FILE", help="begin from this solution, and give none that is worse")


def _add_lottery(commands: Any) -> None:
    purpose = "find the fairest lottery over the solutions, or draw from a saved one"
    command = commands.add_parser("lottery", help=purpose, allow_abbrev=False)
    _add_question(command, "The last one judges the expected outcomes. The default is leximin")
    add = command.add_argument
    add("--seed", metavar="S", help="also draw one solution; the same number or text S always draws the same one")
    add("--round-to", type=int, metavar="N", help="round the lottery to a numbered list of N equally likely solutions")


def _add_frontier(commands: Any) -> None:
    command = commands.add_parser("frontier", help="list the best trade-offs (the Pareto frontier)", allow_abbrev=False)
    _add_question(command, "The default is pareto")
    add = command.add_argument
    add("--ties", action="store_true", help="list all solutions that are equally good, not just one of them")
    add("--max-points", type=int, metavar="N", help="stop at N points, spread over the whole frontier")
    add("--step", type=numbers, metavar="S", help="ignore gains below S; one number, or one for each outcome, as 1,0.5")
    add(
        "--pick",
        metavar="WHICH",
        help="choose one solution, and save that in place of the frontier: knee for the best compromise, or the "
        "targets to come nearest to, as in cost=180,emissions=100 or 180,100",
    )
    add("--checkpoint", metavar="FILE", help="save each proven point in this file, and resume from it if it exists")


def _add_explain(commands: Any) -> None:
    purpose = "say why there is no solution, what fairness costs, or why an agent does not get more"
    command = commands.add_parser("explain", help=purpose, allow_abbrev=False)
    _add_solution(command, "with --agent: the solution to start from; by default the problem is solved")
    add = command.add_argument
    add("--agent", metavar="NAME", help="show who would have to lose, and how much, for this agent to do better")
    add("--by", type=float, metavar="GAIN", help="how much the agent must gain; by default the smallest possible gain")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds in total")
    _add_preferences(command, "It applies with --agent, if no solution is given. The default is the problem's own")
    _add_files(command)


def _add_export(commands: Any) -> None:
    command = commands.add_parser("export", help="write the MILP of each step, for other solvers", allow_abbrev=False)
    add = command.add_argument
    add("file", help=_FILE)
    add("-o", "--output", dest="folder", required=True, metavar="DIR", help="the folder, which is made if need be")
    add("--format", choices=("lp", "mps"), default="lp", help="the format of the files; lp by default")
    add("--method", default="auto", metavar="M", help="the formulation: at-least, ordered-outcomes, epsilon, ...")
    add("--step", type=numbers, metavar="S", help="for a partial order: ignore gains below S, as in frontier")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds in total")
    _add_preferences(command, "The default is the problem's own")
    _add_reading(command)
    command.set_defaults(output=[], dry_run=False)


def _add_compare(commands: Any) -> None:
    command = commands.add_parser("compare", help="run methods side by side", allow_abbrev=False)
    add = command.add_argument
    add("files", nargs="+", metavar="FILE", help=_FILE)
    add("--method", "--methods", action="append", metavar="M,M", help="the methods; by default all for the preference")
    add("--time-limit", type=float, default=60, metavar="S", help="seconds for each trial; 60 by default")
    add("--memory-limit", type=float, default=4000, metavar="MB", help="megabytes for each trial; 4000 by default")
    add("--workers", type=int, metavar="N", help="threads for each trial")
    add("--checkpoint", metavar="FILE", help="keep the finished trials here, and do not run them again")
    _add_preferences(command, "With a partial order, frontiers are compared")
    _add_files(command)


def _add_elicit(commands: Any) -> None:
    add = commands.add_parser("elicit", help="ask about unknown preferences", allow_abbrev=False).add_argument
    add("file", help='a soft CSP as JSON, with "?" for unknown entries')
    add("--strategy", default="auto", metavar="S", help="auto, or who.what.when, such as dpi.worst.branch")
    add("--method", default="auto", metavar="M", help="how completions are solved: auto, search, mixed, ...")
    add("--answers", metavar="OUT", help="where answers are kept; by default beside the file, as NAME.answers.jsonl")
    add("--max-questions", type=int, metavar="N", help="stop after N more")
    add("--max-regret", type=float, metavar="R", help="stop once no solution can turn out better by more than R")
    add("--simulate", metavar="FULL", help="answer from this complete problem instead of asking")
    add("--json", action="store_true", help="print one JSON object and nothing else")


def _add_check(commands: Any) -> None:
    purpose = "check a solution, or say what is certain about a problem with unknown preferences"
    command = commands.add_parser("check", help=purpose, allow_abbrev=False)
    _add_solution(command, "a saved result or lottery, other JSON, or a sheet with columns agent and item")
    add = command.add_argument
    add("--entitlements", type=numbers, metavar="1,2,1", help="each agent's weight; by default the saved result's")
    add("--time-limit", type=float, default=60, metavar="S", help="seconds to prove Pareto optimality; 60 by default")
    add("--regret", action="store_true", help="with unknown entries, also find the solution of least worst-case regret")
    add("--list", type=int, default=20, metavar="N", help="show up to N necessarily and N possibly optimal solutions")
    add("--method", default="auto", metavar="M", help="how completions are solved: auto, search, mixed, ...")
    _add_files(command)


def _add_solution(command: Any, about: str) -> None:
    point = "if the solution file was saved by `frontier`, which of its solutions to take, counted from 1"
    command.add_argument("file", help=_FILE)
    command.add_argument("solution", nargs="?", help=about)
    command.add_argument("--point", type=int, metavar="N", help=point)


def _add_question(command: Any, default: str) -> None:
    add = command.add_argument
    add("file", help=_FILE)
    _add_preferences(command, default)
    add("--method", default="auto", metavar="M", help="the algorithm: auto (default), or see `milp-prefs methods`")
    add("-v", "--verbose", action="store_true", help="say on standard error which methods are chosen, and why")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds, and give the best answer found so far")
    add("--workers", type=int, metavar="N", help="the number of threads; by default one for each core, up to 4")
    _add_files(command)


def _add_preferences(command: Any, default: str) -> None:
    add = command.add_argument
    command.epilog = _TERMS
    add(
        "--prefer",
        action="append",
        default=[],
        metavar="NAME",
        help="what counts as better (explained below): leximin, leximax, sum, nash, worst-case, value-order, pareto, "
        "sorted-pareto, lorenz, owa:3,2,1, max:OUTCOME or min:OUTCOME. To judge only some outcomes, name them, as in "
        "sorted-pareto:a,b or pareto:min:cost,max:quality. The goals of pareto may also be sum, worst-case or owa, "
        "as in pareto:sum,owa:3+2+1 or pareto:min:cost,worst-case:a+b. A further --prefer breaks the remaining ties. "
        f"{default}",
    )
    add(
        "--entitlements", type=numbers, metavar="1,2,1", help="for leximin: each agent's weight; 2 is due twice as much"
    )
    add("--levels", type=int, metavar="K", help="for leximin: only the K worst outcomes count")
    add("--abs-tol", type=float, metavar="T", help="for leximin: compare outcomes rounded to multiples of T")


def _add_files(command: Any) -> None:
    add = command.add_argument
    formats = ".json, .csv, .xlsx, .html, or a picture: .png, .svg, .pdf"
    add("-o", "--output", action="append", default=[], metavar="OUT", help=f"also write {formats}; may be repeated")
    add("--details", action="store_true", help="write the organiser's copy of a page or workbook, with private data")
    add("--dry-run", action="store_true", help="only show how the file is understood; -o FILE.json saves that reading")
    _add_reading(command)


def _add_reading(command: Any) -> None:
    add = command.add_argument
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--encoding", metavar="NAME", help="the file's text encoding, such as cp1251; by default it is detected")
    add("--sheet", metavar="NAME", help="the workbook's sheet with the values or choices; by default the first such")
    add(
        "--sense",
        choices=("min", "max"),
        help="minimise or maximise the objectives as written in an LP, MPS or MOP file",
    )
    _add_sheet_options(command)


def _add_sheet_options(command: Any) -> None:
    about = "An agent is whoever receives items. Each FILE below is a further table, as CSV or a workbook."
    add = command.add_argument_group("how a sheet is read", about).add_argument
    either = argparse.BooleanOptionalAction
    add("--ranks", action=either, help="the numbers are ranks, and 1 is best; by default the headings decide")
    add("--transpose", action=either, help="the rows are items and the columns agents; by default the headings decide")
    add("--agent-column", metavar="NAME", help="the heading or the number of the column that names the agents")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, if the numbers do not show it")
    add(
        "--treat",
        action=_Statements,
        metavar="ADDRESS=ROLE",
        help="give a column or a row a role such as unused, item, data, load or capacity, as in C=unused, or a cell "
        "its text, as in B4=Robots; may be repeated",
    )
    add("--reading", metavar="FILE", help="apply a reading that was saved by --dry-run -o FILE, and perhaps edited")
    for option, rows in _FURTHER_TABLES.items():
        add(option, action=OneFile, metavar="FILE", help=f"a row for each {rows}")
    add = command.add_argument_group("for public projects").add_argument
    add("--budget", metavar="AMOUNT", help="how much there is to spend; a sheet is then read as votes on projects")
    add("--utility", choices=("projects", "money", "points"), help="what counts for a voter in their funded projects")
    add = command.add_argument_group("for choosing a panel from the volunteers in the file").add_argument
    add("--quotas", metavar="FILE", help="a row for each quota, with the columns category, feature, min and max")
    add("--size", type=int, metavar="N", help="the number of seats")
    add(
        "--household",
        dest="households",
        action="append",
        metavar="COLUMN",
        help="choose at most one of the volunteers who have the same entry in this column; repeat it if an address "
        "has several columns, such as street and postcode",
    )
    add = command.add_argument_group("for goods, chores, bids and choices").add_argument
    add("--copies", type=int, metavar="N", help="each item goes to at most N different agents")
    add("--assign-all", action=either, help="every copy of every item must be given to an agent")
    add("--max-items", type=int, metavar="N", help="each agent gets at most N items")
    add("--min-items", type=int, metavar="N", help="each agent gets at least N items")
    add("--chores", action=either, help="the values are costs, and all items must be given")
    add(
        "--scores",
        type=_scores,
        metavar="2,1,0",
        help="the value of each category or rank, best first, or of each label, as in yes=2,maybe=1,x=conflict",
    )
    add_rule_options(command)


def _add_generate(commands: Any) -> None:
    add = commands.add_parser("generate", help="make a random problem", allow_abbrev=False).add_argument
    add(
        "kind",
        help="goods, chores, reviewers, satellites, auction, logical, matrix, random-csp, composed-csp, soft-csp, "
        "sorted-pareto-csp, incomplete-csp or temporal-csp",
    )
    add("--agents", type=int, metavar="N", help="the number of agents, such as people or bidders")
    add("--items", type=int, metavar="N", help="the number of items")
    add("--bids", type=int, metavar="N", help="the number of bids of each bidder in an auction")
    add("--goals", type=int, metavar="N", help="the number of goals of each agent, for the kind logical")
    add("--weights", metavar="uniform|priority", help="how the weights are drawn, for the kind satellites")
    add("--variables", type=int, metavar="N", help="the number of variables of a CSP")
    add("--values", type=int, metavar="N", help="the number of values that each variable can take")
    add("--density", type=float, metavar="SHARE", help="the share of pairs of variables that have a constraint")
    add("--tightness", type=float, metavar="SHARE", help="the share of value combinations that a constraint forbids")
    add("--soft-density", type=float, metavar="SHARE", help="the share of pairs of variables with a soft constraint")
    add("--soft-tightness", type=float, metavar="SHARE", help="the share of a soft constraint's entries with a cost")
    add("--hard-count", type=int, metavar="N", help="the number of hard constraints, in place of --density")
    add("--soft-count", type=int, metavar="N", help="the number of soft constraints, in place of --soft-density")
    add("--incompleteness", type=float, metavar="SHARE", help="the share of table entries that are unknown")
    add("--semiring", help="the kind of ratings in a soft CSP: weighted, fuzzy, probabilistic, classical or ordinal")
    add("--seed", type=int, metavar="N", help="the seed of the random numbers; 0 by default")
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="a .json, .mop, .lp, .mps, .wcsp or .cfn file; by default, JSON on standard output",
    )


def _add_methods(commands: Any) -> None:
    command = commands.add_parser("methods", help="list the algorithms that --method takes", allow_abbrev=False)
    command.add_argument("--all", action="store_true", help="include the variants of methods")
    add = command.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print one JSON object with all methods")
    add("--markdown", action="store_true", help="print the tables of the manual")


class _Statements(argparse.Action):
    """Collects the uses of an option such as `--treat C=unused` in a dict."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, text: Any, option: str | None = None) -> None:
        address, sign, meaning = text.partition("=")
        if not sign:
            raise argparse.ArgumentError(self, f"expected an address and its meaning, as in C=unused, not {text!r}")
        setattr(namespace, self.dest, {**(getattr(namespace, self.dest) or {}), address: meaning})


def _scores(text: str) -> list[float] | dict[str, Any]:
    """A label may have commas and equals signs in it."""
    if "=" not in text:
        return numbers(text)
    pair = r"(?s)(.+?)=\s*(conflict|fixed|[-+.\de]+)\s*(?:,|$)"
    if re.sub(pair, "", text):
        raise argparse.ArgumentTypeError(f"expected a label for each score, as in yes=2,maybe=1, not {text!r}")
    pairs = re.findall(pair, text)
    return {label: score if score in ("conflict", "fixed") else _number(score) for label, score in pairs}


def _number(text: str) -> float:
    value = numbers(text)[0]
    return int(value) if value.is_integer() else value


def numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers with commas between them, not {text!r}") from None
