"""Which algorithm to use at one point of a run. `choose`, the app and reports all ask here.

A verdict makes two kinds of claim, and each may be wrong in at most 2.5% of runs: that some
algorithm is better than the baseline, and that some algorithm is not the best. Among k algorithms,
each kind rests on k - 1 comparisons: with the baseline, or with whichever is truly the best.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from matchbench.algorithms.catalogue import Variant, describe, is_online, plain_name, select
from matchbench.algorithms.protocol import Algorithm, Complexity
from matchbench.analysis.circumstances import Circumstances, circumstances_of
from matchbench.analysis.pairing import Scores, difference, pairs_among
from matchbench.core.graph import BUDGET, COUNT
from matchbench.runs.arrivals.models import BACKTEST, kind_of
from matchbench.runs.execute.default_algorithms import default_baseline
from matchbench.store import queries
from matchbench.store.database import Database
from matchbench.store.scores import point_facts, scores
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.table import Table, params_text

NEGLIGIBLE = 0.005  # of the ratio
_SMALL = 0.02  # if a rival may be further ahead than this, only a sure gain is worth advising
_FEWEST_TO_JUDGE = 10  # trials, where there is not yet a spread to estimate more from
_ALL_THERE_IS, _MOST_SERVED = 0.99, 0.9  # the ratio and the share served at which supply binds

SURE, LIKELY, UNSURE, UNTESTED = "sure", "likely", "unsure", "untested"
COLUMNS = (
    *("algorithm", "ratio", "ci_low", "ci_high", "gain", "gain_low", "gain_high", "tied"),
    *("recommended", "gain_value", "prepare_ms", "online_ms", "trials", "unfinished", "message"),
    *("baseline", "graph", "params", "arrival_model", "run_id", "point", "objective"),
    *("confidence", "served", "arrivals", "share_served", "supply_used", "sees_future"),
    *("value", "mean_wait", "p95_wait", "utilisation", "mean_cost", "opt_kind"),
)
OWN_COLUMNS = (*COLUMNS[:15], *COLUMNS[22:])  # without those that only say which point it is


class Lead(NamedTuple):
    """One algorithm's ratio less another's, with its interval. What is not known is NaN."""

    estimate: float
    low: float
    high: float


class OpenQuestion(NamedTuple):
    """Whether the leader is ahead of this rival, and how many more trials would tell."""

    rival: str
    lead: float  # the lead that those trials would show; NaN where none can be estimated yet
    more_trials: int | None  # None where more would not help, as all share one random plan


@dataclass(frozen=True, eq=False)
class Verdict:
    rows: dict[str, dict[str, Any]]  # the point's rows of `ratios`, best first
    scores: Scores
    baseline: str | None  # None if it was not in the run
    objective: str = COUNT
    circumstances: Circumstances = field(default_factory=Circumstances)

    @property
    def point(self) -> dict[str, Any]:
        """Any row, for the columns that all of them share."""
        return next(iter(self.rows.values()))

    @property
    def where(self) -> str:
        return f"{self.point['graph']} {params_text(self.point['params'])}".strip()

    @property
    def one_sequence(self) -> bool:
        return self.circumstances.one_sequence

    @property
    def has_optimum(self) -> bool:
        """Without one, leads are shares of the most that any algorithm got in each trial."""
        return self.point.get("opt_kind", "exact") is not None

    def built_in(self, label: str) -> Algorithm | None:
        """Find the algorithm behind a label; None for a user's own, whatever its name."""
        if plain_name(label) in self.circumstances.own_algorithms:
            return None
        if self.circumstances.timed:
            from matchbench.dispatch import catalogue  # slow to load

            return catalogue.describe(label)
        return describe(label)

    @cached_property
    def candidates(self) -> list[str]:
        """The algorithms that finished every trial without seeing ahead, best first."""
        return [
            label
            for label, row in self.rows.items()
            if is_online(label)
            and self.scores.opt.any()
            and not (row["unfinished"] or row["sees_future"])
        ]

    @property
    def leader(self) -> str:
        return self.candidates[0]

    @cached_property
    def comparisons(self) -> int:
        return max(self._with_results - 1, 1)

    @property
    def _with_results(self) -> int:
        return sum(row["trials"] > 0 for row in self.rows.values())

    def lead(self, first: str, second: str, any_pair: bool = False) -> Lead:
        """Compare two algorithms. `any_pair` widens the interval to hold for all pairs at once."""
        if first == second:
            known = 0.0 if self.rows[first]["trials"] else math.nan
            return Lead(known, *[math.nan if self.one_sequence else known] * 2)
        found = difference(self.scores, first, second)
        comparisons = pairs_among(self._with_results) if any_pair else self.comparisons
        margin = math.nan if self.one_sequence else found.margin(comparisons)
        low, high = np.clip([found.estimate - margin, found.estimate + margin], -1, 1).tolist()
        return Lead(found.estimate, low, high)

    def always_equal(self, first: str, second: str) -> bool:
        """Tell whether two algorithms got the same in each of several trials."""
        got = self.scores.got
        return len(got[first]) > 2 and np.array_equal(got[first], got[second])

    def gain(self, label: str) -> Lead:
        return Lead(*[math.nan] * 3) if self.baseline is None else self.lead(label, self.baseline)

    @cached_property
    def tied(self) -> list[str]:
        """The candidates that no other is surely ahead of."""
        return [
            label
            for at, label in enumerate(self.candidates)
            if not any(self.lead(better, label).low > 0 for better in self.candidates[:at])
        ]

    @cached_property
    def recommended(self) -> str | None:
        """The leader, unless a simpler algorithm measures about the same and is tied with it."""
        close = [each for each in self.tied if self.lead(self.leader, each).estimate <= NEGLIGIBLE]
        return min(close, key=self._preference, default=None)

    def _preference(self, label: str) -> tuple[int, float, bool]:
        """Order by complexity. With a clock the baseline is first, since waits and costs vary."""
        if self.circumstances.timed and label == self.baseline:
            return 0, 0.0, False
        algorithm = self.built_in(label)
        complexity = algorithm.complexity if algorithm else Complexity.UNKNOWN
        return complexity, -self.scores.got[label].sum(), label != self.baseline

    @cached_property
    def strongest_rival(self) -> tuple[str, float] | None:
        """The tied algorithm that may be furthest ahead of the recommended one, and how far."""
        chosen = str(self.recommended)
        highs = {label: self.lead(label, chosen).high for label in self.tied if label != chosen}
        highs = {label: math.inf if math.isnan(high) else high for label, high in highs.items()}
        return max(highs.items(), key=lambda item: item[1], default=None)

    @cached_property
    def confidence(self) -> str | None:
        if (chosen := self.recommended) is None:
            return None
        if self.one_sequence:
            return UNTESTED
        _, at_stake = self.strongest_rival or (None, 0.0)
        if at_stake <= NEGLIGIBLE:
            return SURE
        return LIKELY if self.gain(chosen).low > 0 or at_stake <= _SMALL else UNSURE

    @cached_property
    def open_question(self) -> OpenQuestion | None:
        """What more data would settle: the leader against the baseline, or else its runner-up."""
        if self.confidence in (None, SURE, UNTESTED):
            return None
        rival = self.baseline
        if rival == self.leader or rival not in self.candidates:
            rival = next(label for label in self.tied if label != self.leader)
        if self.lead(self.leader, rival).low > 0 or self.always_equal(self.leader, rival):
            return None
        found = difference(self.scores, self.leader, rival)
        to_a_start = _FEWEST_TO_JUDGE - found.trials
        if math.isnan(found.error):
            return OpenQuestion(rival, math.nan, to_a_start if to_a_start > 0 else None)
        size = max(found.estimate, NEGLIGIBLE)
        needed = found.trials_to_show(size, self.comparisons) - found.trials
        more = max(needed, found.trials // 4, to_a_start, 1)
        return OpenQuestion(rival, size, round(more, 2 - len(str(more))))

    @property
    def usual(self) -> str | None:
        """The baseline, or the recommended algorithm if the baseline is no candidate."""
        return self.baseline if self.baseline in self.candidates else self.recommended

    def gets_all_there_is(self, label: str) -> bool:
        return (self.rows[label]["ratio"] or 0) >= _ALL_THERE_IS

    @cached_property
    def supply_binds(self) -> bool:
        """Whether many arrivals go unserved, and no rule could change that.

        Under budgets the optimum is a bound that nobody may reach, so there it is also enough that
        most go unserved, and that all candidates get about the same.
        """
        if (usual := self.usual) is None:
            return False
        served = self.circumstances.served[usual] / (self.circumstances.known_arrivals or 1)
        if self.gets_all_there_is(usual):
            return served < _MOST_SERVED
        spread = self.lead(self.leader, self.candidates[-1]).estimate
        are_alike = len(self.candidates) > 2 and spread <= NEGLIGIBLE
        return self.objective == BUDGET and are_alike and served < 0.5

    @property
    def is_advice(self) -> bool:
        """Whether the data are enough to tell someone to use the recommended algorithm."""
        return self.confidence in (SURE, LIKELY)

    @property
    def is_settled(self) -> bool:
        """Whether the answer is sure, and nothing about the market should be read before it."""
        facts = self.circumstances
        return self.confidence == SURE and not (self.supply_binds or facts.order_is_the_files)

    def table(self) -> Table:
        records, arrivals = [], self.circumstances.arrivals
        for label, row in self.rows.items():
            gain, low, high = (None if math.isnan(x) else float(x) for x in self.gain(label))
            served = self.circumstances.served.get(label)
            verdict = {
                "gain": gain,
                "gain_low": low,
                "gain_high": high,
                "gain_value": None if gain is None else gain * float(self.scores.opt.mean()),
                "tied": label in self.tied,
                "recommended": label == self.recommended,
                "baseline": self.baseline,
                "objective": self.objective,
                "confidence": self.confidence,
                "served": served,
                "arrivals": arrivals,
                "share_served": served / arrivals if served is not None and arrivals else None,
                "supply_used": row["fraction_matched"],
            }
            records.append(row | verdict)
        return Table.from_records(COLUMNS, records)


def judge(
    db: Database,
    run_id: int,
    point: int,
    baseline: str | None = None,
    only: Sequence[str] | None = None,
) -> Verdict:
    """Judge one point of a stored run, against its own baseline unless another is named.

    With `only`, other algorithms are not considered.
    """
    with db.read():  # all at once, so that a run in progress adds no trial between two queries
        rows = {row["algorithm"]: row for row in queries.ranking(db, run_id, point).records()}
        if not rows:
            raise MatchbenchError(f"Run {run_id} has no results at point {point} yet.")
        facts = point_facts(db, run_id, point)
        objective, *others = facts["objectives"]
        if others:
            raise MatchbenchError(f"The trials of point {point} have different objectives.")
        opt, got, blocks = scores(db, run_id, point)
        circumstances = circumstances_of(db, run_id, point, facts)
    stated = facts["specification"]
    usual = stated.get("baseline") or stated.get("baselines", {}).get(str(point))
    usual = usual or default_baseline(objective)
    chosen = label_among(baseline or usual, list(rows))
    if baseline and not chosen:
        raise unknown("baseline in this run", baseline, rows)
    if only is not None:
        rows = {label: row for label, row in rows.items() if label in (*only, chosen)} or rows
    in_time_order = kind_of(facts["arrival_model"]) == BACKTEST
    if np.isnan(opt).any():  # it was too costly
        opt = np.nan_to_num(np.array(list(got.values()))).max(axis=0)
    played = Scores(opt, got, blocks, in_time_order, facts["value_of_a_match"] or 1.0)
    return Verdict(rows, played, chosen, objective, circumstances)


def label_among(name: str, labels: Sequence[str]) -> str | None:
    """Find the stored label that a name, in any spelling, stands for."""
    if same := [label for label in labels if label.lower() == name.strip().lower()]:
        return same[0]
    try:
        variant, *others = any_algorithms(name)
    except MatchbenchError:
        return None
    return variant.label if variant.label in labels and not others else None


def any_algorithms(names: str, custom: Sequence[Algorithm] = ()) -> list[Variant]:
    """Read the names of static algorithms, or else those of dispatchers."""
    try:
        return select(names, custom)
    except MatchbenchError:
        from matchbench.dispatch import catalogue  # slow to load

        return catalogue.select(names, custom)
