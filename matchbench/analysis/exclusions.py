"""Why an algorithm, or every algorithm, cannot be recommended."""

from collections.abc import Iterator

from matchbench.algorithms.catalogue import is_online
from matchbench.analysis.verdict import Verdict
from matchbench.support.phrases import counted, listed, period_word

BACK_TEST = "replay a log day by day, with --log FILE --window 1d"


def no_recommendation(verdict: Verdict) -> list[str]:
    opening = f"Nothing can be recommended on {verdict.where}: {_why_nothing(verdict)}."
    return [opening, *exclusions(verdict)]


def exclusions(verdict: Verdict) -> Iterator[str]:
    rows, unit = verdict.rows, trial_word(verdict)
    if foreseeing := [label for label, row in rows.items() if row["sees_future"] and row["trials"]]:
        yield (
            f"{listed(foreseeing)} cannot be recommended, since the forecast in this run is the "
            "exact list of what will arrive, which real traffic never gives. For a fair test of "
            f"rules that plan ahead, {BACK_TEST}."
        )
    if offline := [label for label in rows if not is_online(label)]:
        need = "it has" if len(offline) == 1 else "they have"
        yield (
            f"{listed(offline)} cannot be recommended, since {need} to see every request before "
            "deciding any."
        )
    for label, row in rows.items():
        if missing := row["unfinished"]:
            yield (
                f"{label} has no result in {missing:,} of {counted(missing + row['trials'], unit)},"
                f" so it cannot be recommended: {row['message'].removesuffix('.')}."
            )


def trial_word(verdict: Verdict) -> str:
    """Name one trial: a day, say, in a back-test of days."""
    return period_word(verdict.circumstances.window) if verdict.scores.in_time_order else "trial"


def _why_nothing(verdict: Verdict) -> str:
    if verdict.has_optimum and not verdict.scores.opt.any():
        count = verdict.circumstances.unaffordable_bids
        bids = f"{counted(count, 'bid')} {'is' if count == 1 else 'are'} above a whole budget"
        return "no request can be served" + (f", and {bids}" if count else "")
    online = [row for label, row in verdict.rows.items() if is_online(label)]
    if not online:
        return "every rule here has to see all requests before it decides any"
    if all(row["sees_future"] for row in online):
        return "every rule here was told what would arrive"
    return f"no rule that could be used finished every {trial_word(verdict)}"
