"""The package, its environments and its manual agree with one another."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
NEEDED = {canonicalize_name(r.name): r for r in map(Requirement, PROJECT["dependencies"])}


def test_every_dependency_is_pinned_within_its_range():
    pins = [*map(Requirement, (ROOT / "envs/requirements.txt").read_text().splitlines())]
    assert set(NEEDED) <= {pin.name for pin in pins}
    for pin in pins:
        (exact,) = pin.specifier
        assert (exact.operator, pin.url) == ("==", None)
        assert pin.name not in NEEDED or exact.version in NEEDED[pin.name].specifier


def test_the_conda_environment_installs_those_pins_on_a_supported_python():
    python, _, pip = yaml.safe_load((ROOT / "envs/edgewise.yaml").read_text())["dependencies"]
    assert python.startswith(f"python{PROJECT['requires-python']}")
    assert pip == {"pip": ["-r requirements.txt", "-e .."]}


def test_everything_imported_is_declared():
    modules = set()
    for file in (ROOT / "workflow/edgewise").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.split(".")[0])
    providers = packages_distributions()
    outside = modules - sys.stdlib_module_names - {"edgewise"}
    assert {canonicalize_name(providers[module][0]) for module in outside} <= set(NEEDED)


def test_the_manuals_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    ]
    assert [link for link in links if not link.exists()] == []
    assert set(pages[1:]) <= {link.resolve() for link in links}, "a page that nothing links to"
