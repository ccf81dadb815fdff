"""A verdict in a few plain lines."""

import math
from collections.abc import Iterator

from matchbench.graph import BUDGET, COUNT
from matchbench.reports.results import is_online
from matchbench.reports.verdict import NEGLIGIBLE, Verdict
from matchbench.runs.design.experiment import REPLAY
from matchbench.runs.execute.default_algorithms import default_baseline
from matchbench.runs.play.arrivals import kind_of

_FEWEST_TO_JUDGE = 10  # trials, where there is not yet a spread to estimate more from
_MOST_NAMED = 6


def sentences(verdict: Verdict) -> list[str]:
    """The first line is the answer."""
    if (chosen := verdict.recommended) is None:
        opening = f"Nothing can be recommended on {verdict.where}: {_why_nothing(verdict)}."
        return [opening, *_failures(verdict)]
    findings = _findings
    if not verdict.is_advice:
        findings = _one_sequence if verdict.one_sequence else _undecided
    lines = [*findings(verdict, chosen), _costs(verdict), *_failures(verdict)]
    if verdict.order_is_the_files:
        lines.insert(
            1,
            "The log has no times that order its arrivals, so sorting the file another way may "
            "change this. Unless its rows are in order of arrival, add --arrivals iid.",
        )
    if verdict.one_draw and not verdict.one_sequence:
        lines.append(
            "This run is of an earlier version, which drew any random preprocessing only once. "
            "Its intervals leave that luck out: run it again to be sure."
        )
    return lines


def _findings(verdict: Verdict, chosen: str) -> Iterator[str]:
    row, others = verdict.rows[chosen], [label for label in verdict.tied if label != chosen]
    interval = "" if row["ci_low"] is None else f" ({row['ci_low']:.3f} to {row['ci_high']:.3f})"
    caveats = ", for now" * bool(verdict.closest_call)
    caveats += ", if the log's rows are in order of arrival" * verdict.order_is_the_files
    yield (
        f"Use {chosen} on {verdict.where}{caveats}. It reaches "
        f"{row['ratio']:.3f} of {_optimum(verdict)}{interval} "
        f"over {_count(verdict, row['trials'])}."
    )
    yield _gain(verdict, chosen)
    if others:
        yield f"It is the cheapest of those tied for best. The others: {_names(others)}."
    elif len(verdict.candidates) > 1:
        yield "It is surely ahead of every other online algorithm that finished every trial."
    else:
        yield "It is the only online algorithm that finished every trial."
    if verdict.closest_call:
        yield _too_few(verdict, chosen)


def _undecided(verdict: Verdict, chosen: str) -> Iterator[str]:
    """Saying "use" would send people to an algorithm that only lacks the evidence against it."""
    leader = verdict.candidates[0]
    row = verdict.rows[leader]
    yield (
        f"The data are too few to choose on {verdict.where}. {leader} leads, with "
        f"{row['ratio']:.3f} of {_optimum(verdict)} over {_count(verdict, row['trials'])}."
    )
    yield _gain(verdict, leader)
    yield (
        f"{chosen}, at {verdict.rows[chosen]['ratio']:.3f}, is marked only as the cheapest of "
        f"those not yet surely behind: {_names(verdict.tied)}."
    )
    yield _too_few(verdict, chosen)


def _gain(verdict: Verdict, chosen: str) -> str:
    baseline = verdict.baseline
    if baseline is None:
        usual = default_baseline(verdict.objective)
        return f"{usual} was not in this run, so there is no gain over it to give."
    if chosen == baseline:
        return "It is the baseline itself: nothing here is surely ahead of it."
    gain, low, high = verdict.gain(chosen)
    if math.isnan(gain):
        return f"{baseline} has no result here, so there is no gain over it to give."
    verb = "serves" if verdict.objective == COUNT else "earns"
    served = f"It {verb} {_more_or_fewer(verdict, gain)} a {_unit(verdict)} than {baseline}"
    if math.isnan(low):
        return f"{served}, which may be luck."
    mean = verdict.scores.opt.mean()
    interval = f"95% interval {amount(low * mean, '+')} to {amount(high * mean, '+')}"
    if low > 0:
        return f"{served} ({interval}): a gain of {gain:.3f} in the ratio."
    return f"{served} ({interval}){'' if high < 0 else ', which may be luck'}."


def _too_few(verdict: Verdict, chosen: str) -> str:
    assert verdict.closest_call
    rival, found = verdict.closest_call
    opening = f"The data are too few to tell {chosen} from {rival}"
    if math.isnan(found.error) and found.trials >= _FEWEST_TO_JUDGE:
        return f"{opening}: the trials share one draw of preprocessing. Raise --blocks."
    if math.isnan(found.error):
        return f"{opening}. Add at least {_count(verdict, _FEWEST_TO_JUDGE - found.trials)}."
    size = max(found.estimate, NEGLIGIBLE)
    needed = found.trials_to_show(size, verdict.comparisons)
    more = max(needed - found.trials, found.trials // 4, _FEWEST_TO_JUDGE - found.trials, 1)
    rounded = round(more, 2 - len(str(more)))
    return (
        f"{opening}, which may be up to {verdict.lead(rival, chosen)[2]:.3f} ahead. "
        f"About {rounded:,} more {_unit(verdict)}s would show a lead of {size:.3f}."
    )


def _one_sequence(verdict: Verdict, chosen: str) -> Iterator[str]:
    leader, baseline = verdict.candidates[0], verdict.baseline
    yield (
        f"One sequence of arrivals is too few to tell algorithms apart on {verdict.where}, so "
        f"{chosen} is named only as the cheapest."
    )
    ratio = verdict.rows[leader]["ratio"]
    best = f"On this sequence {leader} came first, at {ratio:.3f} of {_optimum(verdict)}"
    gain = verdict.gain(leader)[0]
    if baseline == leader or math.isnan(gain):
        yield f"{best}."
    else:
        yield f"{best}, with {_more_or_fewer(verdict, gain)} than {baseline}."
    if kind_of(verdict.point["arrival_model"]) == REPLAY:
        yield (
            f"For an answer, back-test {_FEWEST_TO_JUDGE} or more periods: add --window 1d, or "
            "another length after which your supply is fresh."
        )
    else:
        yield "For an answer, let the order vary: --arrivals random-order."


def _costs(verdict: Verdict) -> str:
    shown = sorted(verdict.tied, key=verdict.cost)[:_MOST_NAMED]
    if verdict.baseline not in (None, *shown) and verdict.rows[str(verdict.baseline)]["trials"]:
        shown.append(str(verdict.baseline))
    times = ", ".join(f"{label} {_duration(verdict.cost(label))}" for label in shown)
    return f"Time to prepare and match one {_unit(verdict)}: {times}."


def _failures(verdict: Verdict) -> Iterator[str]:
    for label, row in verdict.rows.items():
        if missing := row["unfinished"]:
            yield (
                f"{label} has no result in {missing:,} of "
                f"{_count(verdict, missing + row['trials'])}, so it cannot be recommended: "
                f"{row['message'].removesuffix('.')}."
            )


def _why_nothing(verdict: Verdict) -> str:
    if not verdict.scores.opt.any():
        return "no arrival can be matched"
    if not any(map(is_online, verdict.rows)):
        return "no algorithm here is online"
    return "no online algorithm finished every trial"


def _unit(verdict: Verdict) -> str:
    return "period" if verdict.scores.in_time_order else "trial"


def _count(verdict: Verdict, count: int) -> str:
    return f"{count:,} {_unit(verdict)}{'s' * (count != 1)}"


def _optimum(verdict: Verdict) -> str:
    return "an upper bound on the optimum" if verdict.objective == BUDGET else "the optimum"


def _more_or_fewer(verdict: Verdict, gain: float) -> str:
    size = amount(abs(gain) * verdict.scores.opt.mean())
    if verdict.objective == COUNT:
        return f"{size} {'fewer' if gain < 0 else 'more'} arrivals"
    heading = verdict.value_heading or "value"
    return f"{size} {'less' if gain < 0 else 'more'} {'in ' * (heading != 'value')}{heading}"


def amount(number: float, sign: str = "") -> str:
    """With one decimal, or with two digits where it is under 1."""
    return f"{number:{sign},.1f}" if abs(number) >= 1 or not number else f"{number:{sign}.2g}"


def _names(labels: list[str]) -> str:
    rest = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)


def _duration(ms: float) -> str:
    size, unit = (ms / 1000, "s") if ms >= 1000 else (ms, "ms")
    return f"{size:,.0f} {unit}" if size >= 10 else f"{size:.2g} {unit}"
