"""`make demo` installs two sets of packages side by side, and compiles with those alone."""

import re
import subprocess
import sys
from importlib import metadata

from helpers import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

HALVES = re.findall(r"^FIRST_\w+ := (.*)", (ROOT / "Makefile").read_text(), re.M)

SCRIPT = """
import sys

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("matchbench.")]
    kernels = [each for module in modules for each in vars(module).values()]
    return {(each, s) for each in kernels if hasattr(each, "py_func") for s in each.signatures}

class NotYetInstalled:
    def find_spec(name, *_):
        if name in sys.argv:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, NotYetInstalled)
from matchbench.runs.paper.head_start import compile_demo_kernels
compile_demo_kernels()
sys.meta_path.remove(NotYetInstalled)
ahead = signatures()

from matchbench.runs.execute.planning import plan
from matchbench.runs.paper.demo import demo_experiment
from matchbench.runs.play.trial import Player
from matchbench.store.database import Database

player = Player(job := plan(Database(), demo_experiment(Database())))
for point in job.points:
    player.play(point.point, 0)
assert ahead and signatures() == ahead, signatures() - ahead
"""


def required_by(name):
    needs = map(Requirement, metadata.requires(name) or [])
    return {canonicalize_name(n.name) for n in needs if not n.marker or n.marker.evaluate()}


def with_dependencies(names):
    return set(names).union(*(with_dependencies(required_by(name)) for name in names))


def test_the_halves_are_dependencies_and_share_no_package():
    first, second = (half.split() for half in HALVES)
    assert {*first, *second} <= required_by("matchbench")
    assert not with_dependencies(first) & with_dependencies(second)


def test_the_halves_are_enough_to_compile_all_that_the_demo_runs():
    installed = with_dependencies(" ".join(HALVES).split()) | {"matchbench"}
    absent = [
        module
        for module, packages in metadata.packages_distributions().items()
        if installed.isdisjoint(map(canonicalize_name, packages))
    ]
    assert "streamlit" in absent
    done = subprocess.run([sys.executable, "-c", SCRIPT, *absent], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
