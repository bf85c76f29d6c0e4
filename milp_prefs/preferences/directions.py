"""Whether a preference wants its outcomes high or low. That is taken from evidence, and never guessed."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from milp_prefs.errors import InputError
from milp_prefs.preferences.base import Preference, Sense, entries_of
from milp_prefs.preferences.partial import Aggregate, Pareto


def stated_senses(preference: Preference, size: int) -> Sequence[Sense | None]:
    """For each of its `size` outcomes, the direction that the preference's arguments or its name give it, or None."""
    stated = preference.sense or (preference.natural_sense if preference.name_states_sense else None)
    if isinstance(preference, Pareto) and preference.directions:
        return [direction or stated for direction in preference.directions]
    return [stated] * size


class DirectionEvidence:
    """What one call says about the directions of its outcomes. An outcome is known by any key that identifies it."""

    def __init__(self, objective: Sense | None) -> None:
        """`objective` is the direction of the model's own objective, if it has one."""
        self._objective = objective
        self._stated: dict[Hashable, set[Sense]] = defaultdict(set)

    def add(self, outcomes: Sequence[Hashable], senses: Sequence[Sense | None], total: Hashable = None) -> None:
        """If the outcomes all go one way, so does their total."""
        shared = senses[0] if len(set(senses)) == 1 and total is not None else None
        for outcome, sense in zip([*outcomes, total], [*senses, shared], strict=True):
            if sense is not None:
                self._stated[outcome].add(sense)

    def sense_for(self, preference: Preference, outcomes: Sequence[Hashable], total: Hashable = None) -> Sense:
        """The direction of those `outcomes` of the preference for which it states none, or else `InputError`.

        The direction of their total can contradict other evidence. It is too weak to decide, since one may well spend
        little in total and yet share it out so that each gets much.
        """
        senses = stated_senses(preference, len(outcomes))
        entries = entries_of(preference) or [None] * len(outcomes)
        open_outcomes = [
            outcome
            for outcome, sense, entry in zip(outcomes, senses, entries, strict=True)
            if sense is None and not isinstance(entry, Aggregate)  # An aggregate is asked for its own direction.
        ]
        if not open_outcomes:
            return preference.sense or preference.natural_sense
        elsewhere = [self._stated[outcome] for outcome in open_outcomes]
        found = set().union(*elsewhere, self._stated[total] if len(open_outcomes) == len(outcomes) else ())
        is_covered = all(elsewhere)
        if self._objective and (isinstance(preference, Pareto) or self._objective is preference.natural_sense):
            found.add(self._objective)
            is_covered = True
        if len(found) > 1:
            raise asking_for_sense(preference, "the other preferences and the model's objective point both ways")
        if not is_covered:
            raise asking_for_sense(preference, "nothing says whether its outcomes should be high or low")
        return found.pop()


def asking_for_sense(preference: Preference, reason: str) -> InputError:
    advice = "pass it sense='max' if higher is better, or sense='min' if lower is better"
    if isinstance(preference, Pareto):
        advice += ", or wrap each objective in Maximize or Minimize"
    return InputError(f"{type(preference).__name__} needs a direction, since {reason}; {advice}")
