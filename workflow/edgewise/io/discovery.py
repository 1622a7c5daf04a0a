"""From the input folder or sample sheet to the scans of a study. No image is opened."""

import os
from dataclasses import replace
from pathlib import Path

from edgewise.config.inputs import SelectSettings, TableSettings
from edgewise.errors import UsageError
from edgewise.io.sheet_study import find_in_sheet
from edgewise.io.text import file_problem
from edgewise.io.trees import find_tree
from edgewise.io.variables import add_participants, find_participants
from edgewise.study import Run, Study


def find_study(
    input: Path, select: SelectSettings, tables: TableSettings, atlas_name: str | None = None
) -> Study:
    """The selected scans, sorted by name.

    `atlas_name` chooses among the parcellations of an XCP-D or giga_connectome folder. A fault
    in one scan's files becomes its `problem`; a fault in the sheet or selection is a UsageError.
    """
    path = Path(input).absolute()
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises if a folder above is closed)
        study = find_tree(path, select, atlas_name)
        root = Path(study.root)
        # fMRIPrep does not copy participants.tsv, which stays with the raw data.
        raw = [folder.parent for folder in root.parents[:2] if folder.name == "derivatives"]
        homes = [root, path, *raw]
    elif problem := file_problem(path):
        raise UsageError(problem)
    else:
        study, homes = find_in_sheet(path, select), [path.parent]

    scans = sorted(study.scans, key=lambda scan: scan.name)
    warnings: list[str] = []
    participants = select.participants_file or find_participants(homes)
    if participants and Path(participants) != path:
        scans, warnings = add_participants(scans, Path(participants))
    has_confounds = study.source == "fmriprep" and any(
        run.confounds for scan in scans for run in scan.runs
    )

    def completed(run: Run) -> Run:
        if run.kind == "table":
            return replace(run, tr=run.tr or tables.tr)
        return replace(run, confounds_lost=True) if has_confounds and not run.confounds else run

    scans = [replace(scan, runs=tuple(map(completed, scan.runs))) for scan in scans]
    return replace(study, scans=tuple(scans), warnings=(*study.warnings, *warnings))
