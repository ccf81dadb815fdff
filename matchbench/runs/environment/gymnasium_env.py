"""The Gymnasium environment. docs/learning.md describes its observations."""

import logging
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.random import Generator

from matchbench.core.amounts import MOST_AMOUNT
from matchbench.runs.design.experiment import whole
from matchbench.runs.environment.episode import Episode
from matchbench.runs.environment.trials import Trials
from matchbench.support.errors import MatchbenchError, unknown

log = logging.getLogger("matchbench")

Observation = dict[str, Any]
_MOST_WHOLE = 2**62


class MatchingEnv(gymnasium.Env[Observation, Any]):
    """A Gymnasium environment in which an episode is one trial of a run. `env` makes one.

    At each step the agent is shown some *options*: the free neighbours of an arrival or, with a
    clock, the pairs of a waiting request and a free resource. Action k takes option k, and the
    last action passes. The reward is the value that the action adds. An observation is a dict of
    arrays, whose keys are in docs/learning.md.

    Attributes:
        trial: The number of the present trial.
        forecast: What an algorithm is told before this trial. Without a clock it has `graph` and
            `rates`. It is None if the future is hidden.
        pass_action: The number of the last action, which passes.

    Examples:
        An agent that takes a random option plays one trial:

        >>> env = matchbench.env("ut", params={"n": 10})
        >>> seen, info = env.reset(seed=0)
        >>> rng, is_over = env.rng_of("Random"), False
        >>> while not is_over:
        ...     options = env.action_masks()[:-1].nonzero()[0]
        ...     seen, reward, is_over, _, info = env.step(rng.choice(options))
        >>> env.result()
        {'trial': 0, 'matched': 8, 'value': 8, 'opt': 9, 'opt_value': 9}
    """

    def __init__(self, trials: Trials, max_options: int | None, whole_supply: bool) -> None:
        self._trials, self._whole_supply, self._has_warned = trials, whole_supply, False
        width = trials.usual_width() if max_options is None else max_options
        self.pass_action = whole("max_options", width, 1, 10**7)
        self.trial, self._is_over = -1, True
        self._episode: Episode | None = None
        first, self.forecast = trials.episode(0, self.pass_action)
        self._n_offline = first.n_offline
        boxes = {key: _box(each) for key, each in first.observed().items()}
        boxes |= {"supply": _box(first.supply())} if whole_supply else {}
        self.observation_space = spaces.Dict(
            {"action_mask": spaces.MultiBinary(width + 1), **boxes}
        )
        self.action_space = spaces.Discrete(width + 1)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start the next trial. After its last period, a back-test begins again.

        Args:
            seed: Start the first trial of the run that has this seed instead.
            options: Start a trial of your choice instead, as in `{"trial": 7}`.

        Returns:
            The first observation, and a dict with the `seed` and the number of the `trial`.
        """
        super().reset(seed=seed)
        for key in (options or {}).keys() - {"trial"}:
            raise unknown("option of reset", key, ["trial"])
        if seed is not None:
            self.trial = -1
            if seed != self._trials.seed:
                self._trials.use_seed(seed)
        count = self._trials.periods or _MOST_WHOLE
        trial = (options or {}).get("trial", (self.trial + 1) % count)
        self.trial, self._is_over = whole("trial", trial, 0, count - 1), False
        self._episode, self.forecast = self._trials.episode(self.trial, self.pass_action)
        if self._whole_supply and self._episode.n_offline != self._n_offline:
            raise MatchbenchError(
                "The number of offline vertices changes from trial to trial, so it cannot be part "
                "of an observation. Pass whole_supply=False."
            )
        return self._observed(self._episode), {"seed": self._trials.seed, "trial": self.trial}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Take one of the options, or pass.

        Args:
            action: The number of an option, or `pass_action`. An action that the mask rules out
                passes too.

        Returns:
            The next observation, the reward, whether the trial is over, False (an episode is
            never cut short), and a dict whose `was_masked` says whether the action was ruled out.
        """
        if (episode := self._episode) is None or self._is_over:
            raise gymnasium.error.ResetNeeded("No trial is under way. Call reset() first.")
        if not isinstance(action, int | np.integer) and self.action_space.contains(action):
            action = int(action)  # an array with one number
        if not isinstance(action, int | np.integer) or not 0 <= action <= self.pass_action:
            raise MatchbenchError(f"An action is from 0 to {self.pass_action}, not {action!r}.")
        is_option = action < min(episode.count, self.pass_action)
        reward = episode.decide(int(action) if is_option else None) if episode.count else 0.0
        self._is_over = not episode.count
        info = {"was_masked": bool(not is_option and action != self.pass_action)}
        return self._observed(episode), reward, self._is_over, False, info

    def action_masks(self) -> Any:
        """Mark the actions that are allowed now. Libraries that mask actions call this by name.

        Returns:
            An array with true or false for each action. Passing is always allowed.
        """
        mask = np.zeros(self.pass_action + 1, np.bool_)
        mask[: self._episode.count if self._episode else 0] = mask[-1] = True
        return mask

    def result(self) -> dict[str, Any]:
        """Score the trial that has just ended, and find its optimum in hindsight.

        Returns:
            A dict with the numbers that a run would store in the view `results`.

            - `trial`: The number of the trial.
            - `matched`, `value`: How many arrivals the agent matched, and what it earned.
            - `opt`, `opt_value`: The same for the optimum.
            - `mean_wait`, `p95_wait`, `utilisation`, `mean_cost`: With a clock, as in `run`.
        """
        if self._episode is None or not self._is_over:
            raise MatchbenchError("A trial has a result only once its episode has ended.")
        return {"trial": self.trial, **self._episode.result()}

    def rng_of(self, name: str) -> Generator:
        """Make the random generator that your own algorithm would start this trial with.

        A random rule that draws from it gets the same results here as it does in a run. Call this
        once after each `reset`.

        Args:
            name: The name of the algorithm.

        Returns:
            A NumPy generator in the same state as that algorithm's `context.rng`.
        """
        return self._trials.rng(self.trial, name)

    def _observed(self, episode: Episode) -> Observation:
        if episode.count > self.pass_action and not self._has_warned:
            self._has_warned = True
            log.warning(
                "A decision has %d options, and only the first %d are shown. Raise max_options.",
                episode.count,
                self.pass_action,
            )
        seen = episode.observed()
        seen["action_mask"] = self.action_masks().view(np.int8)
        if self._whole_supply:
            seen["supply"] = episode.supply()
        return seen


def _box(example: Any) -> spaces.Box:
    if example.dtype == np.int64:
        return spaces.Box(0, _MOST_WHOLE, example.shape, np.int64)
    return spaces.Box(-MOST_AMOUNT, MOST_AMOUNT, example.shape, np.float64)
