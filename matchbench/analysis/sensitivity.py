"""How far real traffic may stray from the forecast before a recommendation loses its gain.

The run's own trials are played again with a wrong mix of types, with fewer arrivals, and with
more. Each search tries its furthest level first, since most gains hold there. If this one does
not, it goes outwards from the nearest level, and stops at the first that shows no sure gain. Each
of the two steps claims a false gain at most 2.5% of the time, however many levels it tries.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from matchbench.analysis.pairing import Scores, difference
from matchbench.analysis.verdict import Verdict
from matchbench.runs.design.arguments import Execution
from matchbench.runs.execute.runner import play_unstored
from matchbench.runs.execute.small_jobs import WORTH_WORKERS
from matchbench.runs.execute.stored_jobs import stored_job
from matchbench.runs.play.job import Job
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError

log = logging.getLogger("matchbench")

PLAN_ERRORS = (0.25, 0.5, 1.0, 2.0)
LOWER_VOLUMES, HIGHER_VOLUMES = (0.9, 0.8, 0.7, 0.6, 0.5), (1.1, 1.25, 1.5, 2.0)
_LONG_SECONDS, _MANY_ARRIVALS = 10.0, 1_000_000  # in one replay; beyond either, it shows progress


class Attempt(NamedTuple):
    """The recommended algorithm against the baseline, at one level of error."""

    level: float
    gain: float  # as a share of what the baseline gets
    is_sure_gain: bool
    is_sure_loss: bool


class Search(NamedTuple):
    held: float | None = None  # the furthest level at which the gain was found to be sure
    failed: float | None = None  # the next level; None if the gain held at the furthest of all
    loss: Attempt | None = None  # at the furthest level of all, if it is surely behind there


@dataclass(frozen=True)
class Sensitivity:
    mix: Search | None = None  # None where the algorithm reads no forecast of the types
    lower: Search = Search()  # noqa: RUF009 (immutable)
    higher: Search = Search()  # noqa: RUF009 (immutable)
    obstacle: str | None = None  # why nothing could be measured


def can_be_tested(verdict: Verdict) -> bool:
    """Tell whether there is a sure gain to test, in a run without a clock."""
    chosen = verdict.recommended
    return chosen is not None and not verdict.circumstances.timed and verdict.gain(chosen).low > 0


def sensitivity(
    db: Database, verdict: Verdict, execution: Execution, plugins: Sequence[Any]
) -> Sensitivity | None:
    """Test the recommended algorithm's gain; None if it has no sure gain, or has a clock."""
    if not can_be_tested(verdict):
        return None
    try:
        _, job = stored_job(db, verdict.point["run_id"], plugins)
    except MatchbenchError as error:
        return Sensitivity(obstacle=str(error))
    replay, mix = _Replay(job, verdict, execution), None
    algorithm = verdict.built_in(str(verdict.recommended))
    if algorithm is None or algorithm.needs_forecast:
        already = verdict.point["params"].get("plan_error", 0)
        mix = replay.search("plan_error", [each for each in PLAN_ERRORS if each > already])
    lower, higher = (replay.search("actual_volume", v) for v in (LOWER_VOLUMES, HIGHER_VOLUMES))
    return Sensitivity(mix, lower, higher)


class _Replay:
    """Plays a point's trials again, for the recommended algorithm and the baseline alone."""

    def __init__(self, job: Job, verdict: Verdict, execution: Execution) -> None:
        self._job, self._in_time_order = job, verdict.scores.in_time_order
        self._pair, trials = (
            [str(verdict.recommended), str(verdict.baseline)],
            len(verdict.scores.opt),
        )
        point = job.points[verdict.point["point"]]
        self._point = point._replace(point=0, algorithms=self._pair, trials=trials)
        rows = [verdict.rows[label] for label in self._pair]
        seconds = trials * sum(r["prepare_ms"] + r["online_ms"] for r in rows) / 1000
        is_quick = seconds < WORTH_WORKERS
        arrivals = trials * verdict.circumstances.known_arrivals
        self._execution = replace(
            execution,
            jobs=(execution.jobs or 1) if is_quick else execution.jobs,
            progress=execution.progress and (seconds > _LONG_SECONDS or arrivals > _MANY_ARRIVALS),
        )
        if self._execution.progress:
            log.info(
                "Playing the trials again, to see if the gain holds when traffic differs from the "
                "forecast. To skip this, pass --no-doubt."
            )

    def search(self, parameter: str, levels: Sequence[float]) -> Search:
        if not levels:
            return Search()
        *nearer, last = levels
        if (furthest := self._play(parameter, last)).is_sure_gain:
            return Search(last)
        held, loss = None, furthest if furthest.is_sure_loss else None
        for level in nearer:
            if not self._play(parameter, level).is_sure_gain:
                return Search(held, level, loss)
            held = level
        return Search(held, last, loss)

    def _play(self, parameter: str, level: float) -> Attempt:
        params = self._point.params
        scale = params.get(parameter, 1) if parameter == "actual_volume" else 1
        point = self._point._replace(params=params | {parameter: level * scale})
        title = f"With {parameter}={level:g}"
        played = play_unstored(replace(self._job, points=[point]), self._execution, title)
        scores = Scores.of(played, self._in_time_order)
        found = difference(scores, *self._pair)
        margin, is_whole = found.margin(1), found.trials == point.trials
        gain = found.estimate * scores.opt.sum() / (scores.got[self._pair[1]].sum() or 1.0)
        return Attempt(level, gain, is_whole and found.estimate > margin, found.estimate < -margin)
