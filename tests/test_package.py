import ast
import os
import shutil
import subprocess
import sys

from helpers import ROOT

import matchbench

LAYERS = [
    {"graph", "errors", "kernels", "limits", "table"},
    {"ingest", "store", "algorithms"},
    {"runs"},
    {"ui"},
    {"cli", "api"},
]


def test_imports_point_one_way():
    level = {name: at for at, names in enumerate(LAYERS) for name in names}
    for path in (ROOT / "matchbench").rglob("*.py"):
        own = path.relative_to(ROOT / "matchbench").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if (
                own in level
                and isinstance(node, ast.ImportFrom)
                and node.module.startswith("matchbench.")
            ):
                other = node.module.split(".")[1]
                assert other == own or level[other] < level[own] or level[other] == 0, (path, other)


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in matchbench.__all__:
        assert getattr(matchbench, name).__doc__
        assert f"`{name}" in manual


def test_an_installed_copy_runs_outside_the_checkout(tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(
        ROOT / "matchbench", source / "matchbench", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", target, source], check=True, capture_output=True)

    def files(root):
        return {
            p.relative_to(root)
            for p in (root / "matchbench").rglob("*.*")
            if "__pycache__" not in p.parts
        }

    assert files(target) == files(source)
    script = (
        "import matchbench; print(matchbench.__file__);"
        "print(len(matchbench.run('ut', algorithms='greedy', trials=2, jobs=2)))"
    )
    environment = os.environ | {"PYTHONPATH": str(target)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == [str(target / "matchbench" / "__init__.py"), "1"]
