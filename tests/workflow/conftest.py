import shutil

import pytest

from tests.workflow.studies import arguments, toy_study

_FOLDER = "it's a {study} $HOME"


@pytest.fixture(scope="session")
def study(once, edgewise):
    """A toy study in an awkwardly named folder, with an undisturbed run in `reference`."""

    def make(root):
        toy_study(root / _FOLDER)
        edgewise(*arguments(root / _FOLDER, root / _FOLDER / "reference", "--cores", 2))

    return once("toy", make) / _FOLDER


@pytest.fixture
def finished(study, tmp_path):
    """A copy of that run's results."""
    return shutil.copytree(study / "reference", tmp_path / "results")
