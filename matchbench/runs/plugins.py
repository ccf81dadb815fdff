"""Users' own algorithms and families: defining them, and loading them from a file."""

import hashlib
import inspect
import re
import sys
import traceback
import types
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

from matchbench.algorithms.adapters.user import Context, user_algorithm
from matchbench.algorithms.protocol import Algorithm
from matchbench.ingest.families.model import Family, Parameter
from matchbench.runs.arrivals.models import IID_PARAMETERS
from matchbench.runs.plugin_imports import ModuleCode, modules_beside, serve
from matchbench.support.errors import MatchbenchError, as_typed


def algorithm(
    choose: Callable[..., Any] | None = None,
    *,
    name: str | None = None,
    prepare: Callable[[Context], Any] | None = None,
) -> Any:
    """Make an algorithm out of your own function. Use it as a decorator.

    Pass the result to `run`, `choose`, `worst` or `policy`. The first line of your function's
    docstring describes it in reports. See docs/extending.md.

    Args:
        choose: A function `choose(arrival, free)` or `choose(arrival, free, context)`, which is
            called for each arrival that has a free neighbour. It gets the number of the arriving
            type, a list of the numbers of its free neighbours, and a `Context`. It returns one of
            those neighbours, or None to pass. Keyword-only parameters whose default is a number
            or text become its options.
        name: Its name in results. The default is the function's name.
        prepare: A function `prepare(context)` that runs once for each type graph. What it returns
            becomes `context.prepared`.

    Returns:
        The algorithm, or a decorator that makes it if only keywords were given.

    Examples:
        >>> @matchbench.algorithm(prepare=lambda context: context.graph.offline_degrees)
        ... def Rarest(arrival, free, context):
        ...     return min(free, key=lambda vertex: context.prepared[vertex])
        >>> rows = matchbench.run("ut", params={"n": 20}, algorithms=[Rarest, "greedy"], trials=5)
        >>> rows[["algorithm", "ratio"]].round(2)
              algorithm  ratio
        0        Rarest   1.00
        1  SimpleGreedy   0.74
    """

    def decorate(function: Callable[..., Any]) -> Algorithm:
        _send_by_value(function)
        return user_algorithm(_checked_name(name or function.__name__), function, prepare)

    return decorate(choose) if choose else decorate


def family(
    build: Callable[..., Any] | None = None, *, name: str | None = None, random: bool = True
) -> Any:
    """Make a family of graphs out of your own function. Use it as a decorator.

    Pass the result to `run`, `choose` or `generate`. See docs/extending.md.

    Args:
        build: A function such as `build(rng, n=100)`, which gets a seeded NumPy generator and
            returns a `TypeGraph`, a SciPy sparse matrix, or a graph of igraph, networkit or
            NetworkX. Its other parameters can be swept. Each needs a default that is a number or
            text, which also gives its type.
        name: Its name in results. The default is the function's name.
        random: Draw a new graph for each trial. If false, one graph serves all trials of a point.

    Returns:
        The family, or a decorator that makes it if only keywords were given.

    Examples:
        >>> @matchbench.family
        ... def coins(rng, n=10, chance=0.5):
        ...     return matchbench.TypeGraph.from_scipy(rng.random((n, n)) < chance)
        >>> rows = matchbench.run(coins, params={"chance": [0.2, 1]}, algorithms="greedy", trials=5)
        >>> rows[["graph", "chance", "ratio"]].round(2)
           graph  chance  ratio
        0  coins     0.2   0.94
        1  coins     1.0   1.00
    """

    def decorate(function: Callable[..., Any]) -> Family:
        _send_by_value(function)
        parameters = {}
        for key, parameter in list(inspect.signature(function).parameters.items())[1:]:
            if type(parameter.default) not in (int, float, str) or key in IID_PARAMETERS:
                raise MatchbenchError(
                    f"The parameter {key} of {function.__name__} needs a default that is a number "
                    f"or text, and a name other than {' or '.join(IID_PARAMETERS)}."
                )
            parameters[key] = Parameter(parameter.default)
        return Family(
            name=_checked_name(name or function.__name__),
            summary=(inspect.getdoc(function) or "").partition("\n")[0],
            build=function,
            parameters=parameters,
            random=random,
        )

    return decorate(build) if build else decorate


@dataclass
class Plugins:
    algorithms: list[Algorithm] = field(default_factory=list)
    families: list[Family] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # path -> hash of the code
    modules: dict[str, ModuleCode] = field(default_factory=dict)  # those beside the files, by name

    @property
    def module_hashes(self) -> dict[str, str]:
        return {str(source.path): _hash(source.code) for source in self.modules.values()}


def load_plugins(given: Iterable[Any]) -> Plugins:
    """Collect decorated objects, and those that Python files define."""
    plugins = Plugins()
    for item in given:
        found = [item] if isinstance(item, Algorithm | Family) else _from_file(item, plugins)
        for each in found:
            kind: list[Any] = (
                plugins.algorithms if isinstance(each, Algorithm) else plugins.families
            )
            if each not in kind:
                kind.append(each)
    return plugins


def file_hash(path: Path) -> str:
    with _reading():
        return _hash(path.read_bytes())


def _hash(code: bytes) -> str:
    return hashlib.sha256(code).hexdigest()[:32]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MatchbenchError(
            f"Cannot read the plugin {error.filename}: {error.strerror}."
        ) from None


def _from_file(name: Any, plugins: Plugins) -> list[Algorithm | Family]:
    path = Path(name).resolve()
    if str(path) in plugins.files:
        return []
    with _reading():
        code = path.read_bytes()
        beside = modules_beside(ModuleCode(path, code))
    for module_name, source in beside.items():
        if (other := plugins.modules.setdefault(module_name, source)).code != source.code:
            raise MatchbenchError(
                f"{other.path} and {source.path} would both be the module {module_name}. "
                "Rename one."
            )
    serve(beside)
    plugins.files[str(path)] = digest = _hash(code)
    module = types.ModuleType(f"matchbench_plugin_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for what only running it reveals
    try:
        with redirect_stdout(sys.stderr):
            exec(compile(code, path, "exec"), vars(module))
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        problem = as_typed(f"{path}{line}: {type(error).__name__}: {error}")
        raise MatchbenchError(problem) from None
    found = [value for value in vars(module).values() if isinstance(value, Algorithm | Family)]
    if not found:
        raise MatchbenchError(
            f"{path} has no function marked @matchbench.algorithm or @matchbench.family."
        )
    return found


def _send_by_value(function: Callable[..., Any]) -> None:
    """Have the function's module pickled as code, so that workers need no copy of its file."""
    if (module := sys.modules.get(function.__module__)) is not None:
        cloudpickle.register_pickle_by_value(module)


def _checked_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.+-]*", name):
        raise MatchbenchError(f"The name {name!r} may hold only letters, digits and _ . + -.")
    return name
