"""The user's own words and units for what a verdict speaks of: orders, couriers, days, euros."""

import re
from dataclasses import dataclass
from functools import cached_property

from matchbench.analysis.exclusions import trial_word
from matchbench.analysis.verdict import Verdict
from matchbench.core.graph import COUNT
from matchbench.reports.text.nouns import nouns_of
from matchbench.runs.arrivals.models import BACKTEST
from matchbench.support.phrases import counted, each, percent, plural, quantity

BEST_POSSIBLE = "the best possible in hindsight"
_MONEY = {"eur": "euros", "euro": "euros", "€": "euros", "usd": "dollars", "gbp": "pounds"}
_MONEY |= {"£": "pounds", "$": "dollars"}
_MONEY |= {name: name for name in ("euros", "dollars", "pounds", "cents")}
_LENGTHS = {name: name for name in ("km", "miles", "metres", "meters", "minutes", "seconds")}
_NOT_PLAIN = re.compile(r".{1,2}|per|log|mio|cents?|(hundred|thousand|million|billion)s?|\d+k?")


@dataclass(frozen=True)
class Vocabulary:
    verdict: Verdict

    @cached_property
    def request(self) -> str:
        return nouns_of(self.verdict.circumstances).arrival

    @cached_property
    def resource(self) -> str:
        return nouns_of(self.verdict.circumstances).resource

    @property
    def requests(self) -> str:
        return plural(self.request)

    @property
    def resources(self) -> str:
        return plural(self.resource)

    @property
    def where(self) -> str:
        """Name the data. If they are named after a table, write the like of "your orders"."""
        where = self.verdict.where
        is_noun = self.verdict.point["graph"].lower() in (self.requests, self.resources)
        return f"your {where}" if is_noun else where

    @property
    def trial(self) -> str:
        return trial_word(self.verdict)

    @property
    def per_trial(self) -> str:
        """The like of " a day", with its space; nothing where there was just one sequence."""
        if self.verdict.one_sequence:
            return ""
        return f" per {self.trial}" if self.trial in ("trial", "period") else f" {each(self.trial)}"

    @property
    def has_values(self) -> bool:
        return self.verdict.objective != COUNT

    @property
    def value_name(self) -> str:
        heading = self.verdict.circumstances.value_heading
        return _unit(heading, _MONEY) or heading or "value"

    @property
    def cost_name(self) -> str | None:
        heading = self.verdict.circumstances.cost_heading
        return None if heading == "cost" else _unit(heading, _MONEY | _LENGTHS) or heading

    def in_the_trials(self, label: str) -> str:
        """Say where a rule's figures come from, as the opening of a sentence."""
        trials = self.verdict.rows[label]["trials"]
        if self.verdict.one_sequence:
            return "In that sequence"
        if self.verdict.circumstances.kind == BACKTEST:
            return f"In a replay of {counted(trials, self.trial)}"
        return f"In {counted(trials, 'simulated trial')}"

    def served(self, label: str) -> str:
        """Write the like of "38 of 40 orders a day"."""
        facts = self.verdict.circumstances
        came = counted(facts.arrivals, self.request)
        return f"{quantity(facts.served[label])} of {came}{self.per_trial}"

    def share_served(self, label: str) -> str:
        facts = self.verdict.circumstances
        return percent(facts.served[label] / (facts.arrivals or 1))

    def number(self, number: float) -> str:
        """Write a number of requests, or a value, which keeps its cents while it is small."""
        return f"{number:.2f}" if self.has_values and 0.1 <= number < 10 else quantity(number)

    def value(self, number: float, more: str = "") -> str:
        """Write "20 euros" or "20 less in pay"."""
        return _measured(self.number(number), self.value_name, more)

    def amount(self, number: float, more: str = "") -> str:
        """Write "3 more orders a day", "20 euros a day" or "20 less in pay a day"."""
        if self.has_values:
            return self.value(number, more) + self.per_trial
        noun = self.request if quantity(number) == "1" else self.requests
        return " ".join(filter(None, [quantity(number), more, noun])) + self.per_trial

    def cost(self, number: float, more: str = "") -> str:
        """Write a cost with its unit, such as "0.48 km more"."""
        size = f"{number:,.2f}" if 0.1 <= abs(number) < 100 else quantity(number)
        return _measured(size, self.cost_name, more)

    def total(self, share: float) -> float:
        """Turn a lead, which is a share of the optimum, into requests or value in a mean trial."""
        return share * float(self.verdict.scores.opt.mean())

    def direction(self, share: float) -> str:
        return "more" if share >= 0 else "less" if self.has_values else "fewer"

    def lead(self, share: float) -> str:
        """Write a lead in the user's units, such as "3 fewer orders a day"."""
        return self.amount(abs(self.total(share)), self.direction(share))

    def lead_range(self, low: float, high: float) -> str:
        least, most = (self.number(abs(self.total(end))) for end in (low, high))
        if low > 0:
            return f"{least} to {most}"
        return f"from {least} {self.direction(low)} to {most} {self.direction(high)}"


def fine_percent(share: float) -> str:
    """Write a share with one decimal, or with more where it would pass for 100%."""
    return percent(share) if share >= 0.9995 else f"{share:.1%}"


def _measured(size: str, name: str | None, more: str) -> str:
    is_unit = name in {*_MONEY.values(), *_LENGTHS.values()}
    words = [size, name, more] if is_unit else [size, more, name and f"in {name}"]
    return " ".join(filter(None, words))


def _unit(heading: str | None, units: dict[str, str]) -> str | None:
    """Find the unit in `EUR` or `fee_eur`, but none in `eur_per_km` or `thousand_eur`."""
    *before, last = re.findall(r"[^\W_]+|[€£$]", (heading or "").lower()) or [""]
    is_plain = len(before) < (2 if last.isalnum() else 3) and not any(
        _NOT_PLAIN.fullmatch(w) or w in units for w in before
    )
    return units.get(last) if is_plain else None
