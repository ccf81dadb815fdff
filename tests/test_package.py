import ast
import os
import shutil
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter

from helpers import ROOT, copy_compiled, run

# Each part may import from itself and from those before it.
PARTS = [
    *("support", "core", "store", "ingest", "algorithms", "dispatch"),
    *("runs.design", "runs.arrivals", "runs.plugin_imports", "runs.plugins", "runs.play"),
    *("runs.released_policies", "runs.serving", "runs.live_requests", "runs.timed_serving"),
    *("runs.execute", "runs.environment", "runs.paper"),
    *("analysis", "reports", "ui", "api", "cli"),
]


@cache
def imports():
    """List pairs of a module's name and a name that it imports, at any depth of its code."""
    pairs = []
    for path in (ROOT / "matchbench").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                pairs += [(module, each.name) for each in node.names]
            elif isinstance(node, ast.ImportFrom):
                pairs += [(module, f"{node.module}.{each.name}") for each in node.names]
    return pairs


def part(name):
    """None for the package's own dunder names, and for other libraries."""
    package, *path = name.split(".")
    found = ".".join(path[: 2 if path[:1] == ["runs"] else 1])
    return found if package == "matchbench" and "__" not in found else None


def test_imports_point_one_way():
    for module, name in imports():
        own, other = part(module), part(name)
        if own and other and own != other:
            assert PARTS.index(other) < PARTS.index(own), (module, name)


def test_no_two_modules_import_each_other():
    needs = {}
    for module, name in imports():
        needs.setdefault(module, set()).update({name, name.rpartition(".")[0]} - {module})
    assert list(TopologicalSorter(needs).static_order())  # it raises on a cycle


def test_algorithms_touch_neither_files_nor_the_database_and_reports_play_no_trial():
    for module, name in imports():
        if part(module) == "algorithms":
            assert part(name) not in ("store", "ingest"), module
        if part(module) == "reports":
            assert not name.startswith(
                tuple(f"matchbench.runs.{each}" for each in ("play", "execute.runner"))
            ), module


def test_streamlit_stays_in_the_app_and_the_database_out_of_trials():
    for module, name in imports():
        assert not name.startswith("streamlit") or part(module) == "ui", module
        if part(module) in ("runs.design", "runs.arrivals", "runs.play") and part(name) == "store":
            assert name.startswith("matchbench.store.records"), module


def test_an_installed_copy_runs_outside_the_checkout(tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(
        ROOT / "matchbench", source / "matchbench", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    pip += ["--no-compile", "--no-index", "--disable-pip-version-check"]
    subprocess.run([*pip, "--target", target, source], check=True, capture_output=True)

    def files(root):
        return {
            p.relative_to(root)
            for p in (root / "matchbench").rglob("*.*")
            if "__pycache__" not in p.parts
        }

    assert files(target) == files(source)
    run("ut", algorithms="greedy", trials=1)
    copy_compiled(target / "matchbench")
    script = (
        "import matchbench; print(matchbench.__file__);"
        "print(len(matchbench.run('ut', algorithms='greedy', trials=2, jobs=2)))"
    )
    environment = os.environ | {"PYTHONPATH": str(target)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == [str(target / "matchbench" / "__init__.py"), "1"]
