"""Atlases and meshes from TemplateFlow, fetched once into its usual cache."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from platformdirs import user_cache_dir

from edgewise.atlases.layout import Parcellation
from edgewise.atlases.spaces import same_space
from edgewise.errors import UsageError
from edgewise.io.atomic import atomic_file
from edgewise.io.labels import read_labels

_SCHAEFER = tuple(range(100, 1001, 100))
SIZES = {"schaefer": _SCHAEFER, "schaefer17": _SCHAEFER, "lausanne": (68, 114, 216, 446, 1002)}
"""The sizes in which each atlas comes. The first two are its default."""
_VOLUMES = ("MNI152NLin2009cAsym", "MNI152NLin6Asym")
_TIMEOUT = 5  # seconds
_INSTEAD = (
    "Or give your own label files, or for volumes in MNI space use an atlas that needs no "
    "download: `--atlas geometric` or `--atlas power264`."
)


def cached(name: str) -> Path:
    """Where the client keeps a file. Until it is fetched, that is an empty file at most."""
    home = Path(os.environ.get("TEMPLATEFLOW_HOME") or user_cache_dir("templateflow"))
    return home.absolute() / name.split("_")[0] / name


def is_fetched(path: Path) -> bool:
    return os.access(path, os.R_OK) and path.stat().st_size > 0


def fetch(names: Sequence[str], instead: str = _INSTEAD) -> list[Path]:
    """Files of one template. With a full cache the client, slow to start, is not even imported."""
    paths = [cached(name) for name in names]
    missing = [path for path in paths if not is_fetched(path)]
    if links := [path for path in missing if path.is_symlink()]:
        raise UsageError(f"{links[0]} is a link with no content. Fetch it with `datalad get`.")
    try:
        if missing:
            _download(missing)
    except (OSError, RuntimeError) as error:  # those of `requests` are OSErrors
        folder = missing[0].parent
        raise UsageError(
            f"TemplateFlow's cache lacks {missing[0].name}, and fetching it failed "
            f"({type(error).__name__}: {str(error)[:200]}). To fill the cache, run this command "
            f"once with --dry-run on a machine with a network, and copy its {folder.name} folder "
            f"into {folder.parent}, or set TEMPLATEFLOW_HOME to a full cache. {instead}"
        ) from error
    return paths


def _download(paths: list[Path]) -> None:
    from templateflow import TemplateFlowClient

    folder = paths[0].parent
    if any(path.suffix == ".tsv" and not path.exists() for path in paths):
        TemplateFlowClient(folder.parent).cache.update(local=True, overwrite=False, silent=True)
    paths = [path for path in paths if not is_fetched(path)]  # tables come with the client
    # The client indexes its whole cache before it starts, and leaves a broken download in it.
    # Given a cache of just these files it starts at once, and only whole files are kept.
    with TemporaryDirectory() as scratch:
        staged = Path(scratch, folder.name)
        staged.mkdir()
        for path in paths:
            (staged / path.name).touch()
        client = TemplateFlowClient(scratch, use_datalad=False, timeout=_TIMEOUT)
        client.get(folder.name.removeprefix("tpl-"))
        for path in paths:
            with (staged / path.name).open("rb") as fetched, atomic_file(path) as file:
                shutil.copyfileobj(fetched, file)


def named_atlas(name: str, sizes: Sequence[int], space: str | None) -> list[Parcellation]:
    templates = ("fsaverage",) if name == "lausanne" else (*_VOLUMES, "fsaverage")
    template = next((t for t in templates if space and space[3:] and same_space(t, space)), None)
    if template is None or (space or "").upper() == "MNI152":
        data = f"the data are in {space}" if space else "the space of the data is not known"
        raise UsageError(
            f"TemplateFlow has the atlas {name} in {', '.join(templates)}, and {data}. If they "
            f"are in one of those, name it as `atlas.space` in the config. {_INSTEAD}"
        )
    if unknown := set(sizes) - set(SIZES[name]):
        raise UsageError(
            f"The atlas {name} has no scale of {min(unknown)} regions. In `atlas.sizes`, choose "
            f"from: {', '.join(map(str, SIZES[name]))}."
        )
    scales = [_file_names(name, size, template) for size in sorted(sizes or SIZES[name][:2])]
    fetch([file for files in scales for file in files])
    return [
        read_labels([*map(cached, files)])
        if template == "fsaverage"
        else read_labels([cached(files[0])], cached(files[1]))
        for files in scales
    ]


def _file_names(name: str, size: int, template: str) -> list[str]:
    """A left and a right hemisphere, or an image and its table."""
    networks = 17 if name == "schaefer17" else 7
    if template != "fsaverage":
        atlas = f"atlas-Schaefer2018_desc-{size}Parcels{networks}Networks_dseg"
        return [f"tpl-{template}_res-02_{atlas}.nii.gz", f"tpl-{template}_{atlas}.tsv"]
    atlas = f"atlas-Schaefer2018_seg-{networks}n_scale-{size}"
    if name == "lausanne":
        atlas = f"atlas-Lausanne2018_scale-{SIZES[name].index(size) + 1}"
    return [f"tpl-fsaverage_hemi-{side}_den-164k_{atlas}_dseg.label.gii" for side in "LR"]
