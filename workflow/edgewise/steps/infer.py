"""Edge tests between clusters, and between regions when the samples suffice."""

from collections.abc import Sequence

from edgewise.inference.edges import EdgeTests, edge_tests, regions_testable
from edgewise.steps.job import Job
from edgewise.steps.signals import Signals, load_signals, read_clusters, series_files
from edgewise.steps.writers import edges_text, kept_names

_DESCRIPTIONS = {
    "latent": "Tests of partial correlations between the signals that underlie the clusters",
    "average": "Tests of partial correlations between the clusters' averages",
    "regions": "Tests of partial correlations between regions",
}


def run(job: Job) -> None:
    options = {**job.settings["infer"], "seed": job.settings["seed"]}
    method = options.pop("clusters")
    untested = []
    for signals in load_signals(job.atlas, job.scan):
        X, scale = signals.values, signals.scale
        sources = series_files(job, scale)
        clusters_file = job.table("clusters", scale, method)
        for graph in ("latent", "average") if method else ():
            with job.optional(f"tests of the {graph} graph at {len(scale)} regions"):
                labels = read_clusters(clusters_file)[signals.valid]
                tests = edge_tests(X[:, labels >= 0], labels[labels >= 0], graph, **options)
                _write(job, signals, graph, tests, method, [*sources, clusters_file])
        if regions_testable(*X.shape) or options["estimator"] == "one_step":
            with job.optional(f"tests between the {len(scale)} regions"):
                _write(job, signals, "regions", edge_tests(X, **options), None, sources)
        else:
            untested.append(str(len(scale)))
    if untested:
        job.warnings.append(
            f"{len(X)} independent samples are too few to test edges between "
            f"{' or '.join(untested)} single regions. More runs or a coarser scale would allow it, "
            "and the cohort graph pools subjects to do so. `infer.estimator: one_step` gives "
            "approximate tests."
        )


def _write(
    job: Job,
    signals: Signals,
    graph: str,
    tests: EdgeTests,
    method: str | None,
    sources: Sequence[str],
) -> None:
    names = None if method else kept_names(signals.scale, signals.valid)
    path, text = job.table("edges", signals.scale, graph), edges_text(tests.columns(), names)
    details = tests.details | {"clusters": method}
    job.write_table(path, text, _DESCRIPTIONS[graph], "infer", details, tests.warnings, sources)
