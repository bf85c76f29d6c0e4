"""The documents of audits, conflicts and alternatives."""

from collections.abc import Iterator
from typing import Any

from milp_prefs.api.result import Result, decoded_solution
from milp_prefs.display import counted, in_brief
from milp_prefs.exact import rational
from milp_prefs.explanations.audit import Audit
from milp_prefs.explanations.conflict import Conflict
from milp_prefs.explanations.more import Alternative
from milp_prefs.explanations.price import PriceOfFairness
from milp_prefs.problems.base import unit_of
from milp_prefs.report.documents import Document, Quantity, Table, as_words, document
from milp_prefs.report.outcomes import Entitlements, entitlements_of, problem_behind, rounded, rounded_values
from milp_prefs.status import Status

_MOST_LINES = 40


def _listed(lines: list[str]) -> list[str]:
    more = [f"... and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    return [f"  {line}" for line in (*lines[:_MOST_LINES], *more)]


@document.register
def _of_conflict(conflict: Conflict) -> Document:
    if not conflict:
        is_feasible = conflict.status is Status.OPTIMAL
        line = "The problem has a solution." if is_feasible else f"No conflict was proven: {conflict.status}."
        return Document("No conflict", [], [line])
    count = len(conflict.descriptions)
    if conflict.count and not conflict.minimal:
        return Document("Why there is no solution", [], [conflict.count])
    lines = [conflict.count] if conflict.count else []
    lines.append("This cannot hold:" if count == 1 else f"These {count} constraints cannot all hold:")
    lines += _listed(list(conflict.descriptions))
    if conflict.integrality:
        lines.append("With fractions in place of whole numbers, that would be possible.")
    if count > 1:
        lines.append("Without any one of them, the rest can." if conflict.minimal else "Fewer may be enough.")
    if conflict.remedy:
        lines.append(conflict.remedy)
    return Document("Why there is no solution", [], lines)


@document.register
def _of_audit(audit: Audit) -> Document:
    worst = {envy.agent: envy for envy in sorted(audit.envy, key=lambda envy: envy.amount)}
    has_envy = audit.envy_free is not None
    rows = []
    for name, outcome in (audit.outcomes | dict.fromkeys(audit.unplaced)).items():
        rows.append([name, Quantity(outcome, audit.unit)])
        if audit.shares:
            share = audit.shares[name]
            rows[-1].append(Quantity(round(share, 2) if abs(share) > 1000 else float(f"{share:.6g}"), audit.unit))
        if has_envy:
            rows[-1].append(f"{worst[name].other}, by {_shown(worst[name].amount, audit)}" if name in worst else "-")
    header = ["Agent", "Outcome"] if has_envy else ["Outcome", "Value"]
    if audit.shares:
        header.append("Proportional share")
    if has_envy:
        header.append("Envies most")
    if audit.solutions is not None:
        return Document("Audit", [Table("", ["Name", "Expected outcome"], rows)], list(_verdicts_on_lottery(audit)))
    return Document("Audit", [Table("", header, rows)], list(_verdicts(audit)))


def _verdicts_on_lottery(audit: Audit) -> Iterator[str]:
    if not audit.feasible:
        yield from (f"Valid: no; it has {counted(len(audit.violations), 'fault')}", *_listed(audit.violations))
        return
    yield f"Valid: yes; it has {counted(audit.solutions or 0, 'solution')}, of which none breaks a constraint"
    if audit.leximin_optimal is None:
        yield "The fairest lottery by leximin: not decided"
    else:
        how_far = f"no; an expected outcome differs from that one's by up to {audit.distance:.3g}"
        yield f"The fairest lottery by leximin: {'yes' if audit.leximin_optimal else how_far}"


def _shown(number: Any, owner: Audit | Alternative) -> str:
    return as_words(Quantity(number, owner.unit))


def _verdicts(audit: Audit) -> Iterator[str]:
    def verdict(name: str, holds: bool | None, why_not: str) -> str:
        return f"{name}: {'yes' if holds else f'no; {why_not}'}"

    yield verdict("Feasible", audit.feasible, f"it breaks {counted(len(audit.violations), 'constraint')}")
    yield from _listed(audit.violations)
    if audit.unplaced:
        yield f"Not placed: {in_brief(audit.unplaced)}"
    if audit.envy_free is not None:
        beyond_one_item = [f"{envy.agent} envies {envy.other}" for envy in audit.envy if not envy.up_to_one_item]
        yield verdict(
            "Envy-free", audit.envy_free, in_brief([f"{envy.agent} envies {envy.other}" for envy in audit.envy])
        )
        yield verdict("Envy-free up to one item (EF1)", audit.ef1, in_brief(beyond_one_item))
    if audit.proportional is not None:
        yield verdict("Proportional", audit.proportional, f"not for {in_brief(audit.below_share)}")
    if audit.feasible and audit.pareto_optimal is None:
        yield "Pareto optimal: not decided"
    elif audit.feasible:
        better = audit.improvement["outcomes"] if audit.improvement else {}
        gains = [
            f"{n} ({_shown(v, audit)} for {_shown(audit.outcomes[n], audit)})"
            for n, v in better.items()
            if v != audit.outcomes.get(n, v)
        ]
        gains += [
            f"{name} (a place for none)"
            for name in audit.unplaced
            if audit.improvement and audit.improvement["assignment"][name]
        ]
        why_not = f"at no loss to anyone, another solution is better for {in_brief(gains) or 'someone, without end'}"
        yield verdict("Pareto optimal", audit.pareto_optimal, why_not)


@document.register
def _of_alternative(found: Alternative) -> Document:
    agent = found.agent
    title = f"Why {found.agent} does not do better"
    now = _shown(found.before[agent], found)
    if not found.after:
        if found.status is not Status.INFEASIBLE:
            return Document(title, [], [f"No alternative was found, and none is ruled out: {found.status}."])
        gain = _shown(found.least_gain, found)
        verdict = f"No solution beats {now} for {agent} by {gain} or more, whatever the others get."
        return Document(title, [], [verdict, *_holding_down(found)])
    changed = [name for name in found.before if found.after[name] != found.before[name]]
    header = ["Agent", "Now", "Then"]
    rows = [
        [name, Quantity(found.before[name], found.unit), Quantity(found.after[name], found.unit)] for name in changed
    ]
    if all(isinstance(found.assignment.get(name), list) for name in changed):
        header.append("Would get")
        rows = [[*row, found.assignment[name]] for row, name in zip(rows, changed, strict=True)]
    table = Table("", header, rows)
    return Document(
        title,
        [_entitlements_in(found).added_to(table, found.after, found.unit)],
        [*_consequences(found), *_holding_down(found)],
    )


def _holding_down(found: Alternative) -> Iterator[str]:
    if found.constraints:
        yield f"These constraints hold {found.agent} down:"
        yield from _listed(list(found.constraints.values()))


def _entitlements_in(found: Alternative) -> Entitlements:
    return Entitlements.of_divisors({name: rational(d) for name, d in found.entitlements.items()}, found.has_ranks)


def _consequences(found: Alternative) -> Iterator[str]:
    def move(name: Any) -> str:
        if found.has_ranks and not found.assignment[name]:
            return "without a place"
        change = f"{_shown(found.before[name], found)} to {_shown(found.after[name], found)}"
        return f"from rank {change}" if found.has_ranks else f"from {change}"

    def loss(name: Any) -> str:
        if found.has_ranks:
            return f"go {move(name)}"
        return f"{'lose' if sign > 0 else 'bear a further'} {_shown(found.losses[name], found)}"

    agent = found.agent
    sign = found.sense.sign
    if not found.losses:
        yield f"{agent} could go {move(agent)} at no loss to anyone."
        return
    yield f"For {agent} to go {move(agent)}, {in_brief([f'{name} would {loss(name)}' for name in found.losses])}."
    entitlements = _entitlements_in(found)
    then = {name: entitlements.compared(name, found.after[name]) for name in found.losses}
    now = entitlements.compared(agent, found.before[agent])
    hardest = min(then, key=lambda name: sign * then[name])
    if sign * then[hardest] <= sign * now:
        how = "no better off" if then[hardest] == now else "worse off"
        level = f"{_shown(then[hardest], found)}{entitlements.suffix}"
        yield f"{hardest} would then be at {level}, {how} than {agent} is now."
    is_least = found.status is Status.OPTIMAL
    yield (
        "No alternative costs the others less in total." if is_least else f"There may be a cheaper way: {found.status}."
    )


@document.register
def _of_price_of_fairness(results: PriceOfFairness) -> Document:
    def extremes(result: Result) -> list[Quantity]:
        """The worst outcome and the best, as they are compared."""
        decoded = decoded_solution(result)
        if decoded is None or not result.outcomes:
            return [Quantity(None), Quantity(None)]
        compared = [entitlements.compared(name, rounded(result, level)) for name, level in result.outcomes.items()]
        compared.sort(reverse=decoded.sense.sign < 0)
        return [Quantity(compared[0], unit), Quantity(compared[-1], unit)]

    def figures(result: Result) -> list[Quantity]:
        return [*extremes(result), Quantity(rounded(result, result.total), unit)]

    unit = unit_of(problem_behind(results["sum"]))
    entitlements = entitlements_of(results["leximin"])
    summary = Table(
        "",
        ["Preference", "Status", f"Worst{entitlements.suffix}", f"Best{entitlements.suffix}", "Total"],
        [[name, result.status, *figures(result)] for name, result in results.items()],
    )
    names = dict.fromkeys(name for result in results.values() for name in result.outcomes)
    header = ["Outcome of", *results]
    shown = [rounded_values(result, result.outcomes) for result in results.values()]
    rows = [[name, *(Quantity(outcomes.get(name), unit) for outcomes in shown)] for name in names]
    if entitlements:
        header.append("Entitlement")
        rows = [[*row, entitlements.of(row[0])] for row in rows]
    lines = [price_in_words(results)]
    if results.price:
        fair, efficient = (as_words(extremes(results[name])[0]) for name in ("leximin", "sum"))
        lines.append(f"In return the worst-off is at {fair}{entitlements.suffix}, against {efficient}.")
    return Document("What fairness costs", [Table("", header, rows), summary], lines)


def price_in_words(results: PriceOfFairness) -> str:
    if results.price is None:
        return "The price of fairness is known only if leximin and the sum both have a proven optimum."
    if results.price == 0:
        return "Here fairness costs nothing: leximin has the best total."
    best = results["sum"]
    share = f" ({results.price / abs(best.total):.1%})" if best.total else ""
    price = as_words(Quantity(results.price, unit_of(problem_behind(best))))
    return f"Leximin gives up {price} of the best total{share}."
