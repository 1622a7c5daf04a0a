"""The multiscale expansion of the regions that a scan has."""

from collections.abc import Sequence
from dataclasses import asdict

from edgewise.matrices import Bools
from edgewise.multiscale.expansion import Expansion, expand, restrict
from edgewise.regions import Atlas
from edgewise.steps.job import Job
from edgewise.steps.signals import load_signals


def run(job: Job) -> None:
    if job.atlas.linked:
        valid = [signals.valid for signals in load_signals(job.atlas, job.scan)]
        job.save_arrays("expansion", asdict(expansion_of(job.atlas, valid)))


def expansion_of(atlas: Atlas, valid: Sequence[Bools]) -> Expansion:
    parents = [scale.parents for scale in atlas.scales[1:] if scale.parents is not None]
    return expand([int(mask.sum()) for mask in valid], restrict(parents, valid))
