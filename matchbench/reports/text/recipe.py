"""How to repeat a run, worked out from the points that it stored."""

import json
import math
import shlex
from itertools import groupby
from typing import Any, NamedTuple

from matchbench.runs.design.experiment import DEFAULT_BLOCKS, IID, Arrivals
from matchbench.store import queries
from matchbench.store.database import Database
from matchbench.support.declared_options import declared

_FILE = "experiment.toml"
_Keys = dict[str, Any]  # as in an experiment file


class Recipe(NamedTuple):
    command: str
    experiment_file: str | None  # what the command reads, where flags cannot say it all
    needs: list[str]


def recipe(db: Database, run: dict[str, Any]) -> Recipe:
    specification, points = run["specification"], queries.points(db, run["run_id"]).records()
    arrivals = _arrivals_by_model(specification, points)
    sweeps = [
        sweep
        for _, alike in groupby(points, lambda point: point | {"params": list(point["params"])})
        for sweep in _sweeps(list(alike), arrivals)
    ]
    top = _without_none(
        seed=run["seed"],
        timeout=specification.get("timeout"),
        plugins=list(specification.get("plugins") or []) or None,
    )
    needs = _prerequisites(points, arrivals)
    if len(sweeps) == 1 and "label" not in sweeps[0]:
        return Recipe(_command(top | sweeps[0]), None, needs)
    tables = [_toml({"version": 1} | top), *(f"[[sweep]]\n{_toml(sweep)}" for sweep in sweeps)]
    return Recipe(f"matchbench run {_FILE}", "\n".join(tables), needs)


def _arrivals_by_model(specification: _Keys, points: list[_Keys]) -> dict[str, _Keys | None]:
    """Return the options that give each arrival model, or None if they cannot be given again."""
    models = list(dict.fromkeys(point["arrival_model"] for point in points))
    found: dict[str, _Keys | None] = {m: {"arrivals": m} for m in models if ":" not in m}
    from_data = [model for model in models if model not in found]
    # A scenario brings its own requests, and gives its name to the model.
    named = {model.partition(":")[2].rpartition("#")[0] for model in from_data}
    given = [
        (None if has_file else sweep["target"], sweep["arrivals"])
        for sweep in specification["sweeps"]
        if "arrivals" in sweep  # a run of format 1 did not keep them
        if (has_file := {"log", "rates"} & set(sweep["arrivals"])) or sweep["target"] in named
    ]
    given = [each for at, each in enumerate(given) if each not in given[:at]]
    known = {each.name for each in declared(Arrivals)}
    for at, model in enumerate(from_data):
        scenario, options = given[at] if len(given) == len(from_data) else (None, {})
        whole = (scenario or options.get("log") or options.get("rates")) and set(options) <= known
        found[model] = _without_none(**options) if whole else None
    return found


def _sweeps(points: list[_Keys], arrivals: dict[str, _Keys | None]) -> list[_Keys]:
    """Describe the points as one sweep if they make a whole grid, or else as one sweep each."""
    first = points[0]
    axes = {key: list(dict.fromkeys(p["params"][key] for p in points)) for key in first["params"]}
    different = {json.dumps(point["params"]) for point in points}
    if not math.prod(map(len, axes.values())) == len(different) == len(points):
        return [sweep for point in points for sweep in _sweeps([point], arrivals)]
    target = first["family"] or first["name"]
    sweep = _without_none(
        family=first["family"],
        graph=None if first["family"] else target,
        label=None if first["graph"] == target else first["graph"],
        params={key: ",".join(map(str, values)) for key, values in axes.items()} or None,
        algorithms=",".join(first["algorithms"]),
        trials=first["trials"],
        blocks=None
        if first["timed"] or first["blocks"] == DEFAULT_BLOCKS
        else first["blocks"] or 1,
    )
    model = first["arrival_model"]
    # A family may default to another model, so only a stored graph can leave i.i.d. unsaid.
    return [sweep if model == IID and not first["family"] else sweep | (arrivals[model] or {})]


def _prerequisites(points: list[_Keys], arrivals: dict[str, _Keys | None]) -> list[str]:
    needs = [
        f"The graph {point['name']} has since been replaced or deleted: store it again first."
        if point["replaced"]
        else f"It needs the stored dataset {point['name']}."
        for point in points
        if not point["family"]
    ]
    for options in arrivals.values():
        if options is None:
            needs.append("Add the log or rates: how they were given was not recorded as flags.")
        elif file := options.get("log") or options.get("rates"):
            needs.append(f"It reads {file}.")
    return list(dict.fromkeys(needs))


def _command(keys: _Keys) -> str:
    target, words = keys.pop("family", None) or keys.pop("graph"), []
    for key, value in keys.items():
        if key == "params":
            words += [word for name, text in value.items() for word in ("-p", f"{name}={text}")]
        elif key == "plugins":
            words += [word for file in value for word in ("--plugin", file)]
        elif isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{key.replace('_', '-')}")
        else:
            words += [f"--{key.replace('_', '-')}", str(value)]
    words = [*words, "--", target] if target.startswith("-") else [target, *words]
    return shlex.join(["matchbench", "run", *words])


def _toml(keys: _Keys) -> str:
    def value(given: Any) -> str:
        if isinstance(given, dict):
            return "{ " + ", ".join(f"{value(k)} = {value(v)}" for k, v in given.items()) + " }"
        return json.dumps(given, ensure_ascii=False)

    return "".join(f"{key} = {value(given)}\n" for key, given in keys.items())


def _without_none(**keys: Any) -> _Keys:
    return {key: value for key, value in keys.items() if value is not None}
