"""Methods text: the data, the regions, denoising and whitening."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from edgewise.report.methods.text import cite
from edgewise.report.wording import count, level, listing, spread, verb
from edgewise.results.files import Summary

_SOURCES = {
    "fmriprep": f"The images had been preprocessed with fMRIPrep ({cite('esteban2019')}).",
    "xcp_d": f"The data had been denoised with XCP-D ({cite('mehta2024')}).",
    "giga_connectome": "The data had been denoised with giga_connectome.",
}
_ATLASES = {
    "schaefer": f"the Schaefer atlas ({cite('schaefer2018')})",
    "schaefer17": f"the 17-network Schaefer atlas ({cite('schaefer2018')})",
    "lausanne": f"the Lausanne atlas ({cite('cammoun2012')})",
    "power264": f"the Power atlas ({cite('power2011')})",
    "geometric": "a geometric parcellation of the ICBM 152 template's grey matter",
}
_CONFOUNDS = {
    r"(trans|rot)_?[xyz]": "motion parameter",
    r"white_?matter": "white matter signal",
    r"csf(?!_wm)": "cerebrospinal fluid signal",
    r"global_?signal": "global signal",
    r"[awc]_?comp_?cor": "aCompCor component",
    r"cosine": "cosine",
}


def data(study: Summary, scans: Sequence[Summary]) -> Iterator[str]:
    usable = [scan for scan in scans if scan["status"] == "ok"]
    yield (
        f"Functional connectivity was analysed with edgewise {study['versions']['edgewise']}, a "
        f"Snakemake workflow ({cite('molder2021')})."
    )
    yield (
        "The data were simulated."
        if study["simulated"]
        else _SOURCES.get(study.get("source", ""), "")
    )
    subjects, kept = (
        count(len({s["subject"] for s in some}), "subject") for some in (scans, usable)
    )
    yield f"There {verb(len(scans), 'was', 'were')} {count(len(scans), 'scan')} of {subjects}."
    yield _thresholds(study["config"]["exclude"])
    if excluded := len(scans) - len(usable):
        yield f"That removed {count(excluded, 'scan')} and left {kept}."
    else:
        yield "None did."
    yield from _regions(study)


def _thresholds(exclude: dict[str, Any]) -> str:
    rules = ["unusable data", f"fewer than {exclude['min_samples']} independent samples"]
    if exclude["max_mean_fd"] is not None:
        rules.append(f"a mean framewise displacement above {exclude['max_mean_fd']:g} mm")
    for key, what in (
        ("max_censored", "volumes censored"),
        ("max_missing_regions", "regions missing"),
    ):
        if exclude[key] is not None:
            rules.append(f"more than {level(exclude[key])} of {what}")
    return f"A scan was excluded if it had {listing(rules, joiner='or')}."


def _regions(study: Summary) -> Iterator[str]:
    atlas, sizes = study["config"]["atlas"], f"{listing(study['scales'])} regions"
    if study.get("kind") == "table":
        named = f" of the atlas “{study['atlas']}”" * bool(atlas["name"])
        yield f"The input was time series of {sizes}{named}."
        return
    own = atlas["folder"] or atlas["spheres"] or any(scale["labels"] for scale in atlas["scales"])
    name = f"the atlas “{study['atlas']}”"
    name = name if own else _ATLASES.get(study["atlas"], name)
    if atlas["spheres"] or (study["atlas"] == "power264" and not own):
        sizes += f" (spheres of radius {atlas['radius']:g} mm)"
    space = f", in {study['space']} space" if study.get("space") else ""
    yield f"Signals were averaged within the {sizes} of {name}{space}."
    if splits := [scale["split"] for scale in atlas["scales"] if scale["split"]]:
        yield (
            f"The {verb(len(splits), 'scale', 'scales')} of {listing(splits)} regions came from "
            "dividing coarser regions into compact parts of even size."
        )
    if atlas["nest"] and len(study["scales"]) > 1:
        yield "Coarse regions were redrawn as the unions of their parts."
    if atlas["min_coverage"]:
        share = level(atlas["min_coverage"])
        yield f"A region with a valid signal in under {share} of its extent counted as missing."


def denoising(scans: Sequence[Summary]) -> Iterator[str]:
    runs = [run for scan in scans for run in scan["runs"]]
    if trs := sorted({run["tr"] for run in runs} - {None}):
        yield f"The repetition time was {listing((f'{tr:g}' for tr in trs), 5, 'or')} s."
    if any(dropped := [run["non_steady"] for run in runs]):
        yield f"Non-steady-state volumes were dropped (number in a run: {spread(dropped)})."
    for describe in (_censoring, _regression, _filter):
        for text, n in Counter(filter(None, map(describe, runs))).most_common():
            where = f"In {n:,} of the {count(len(runs), 'run')}, " * (n < len(runs))
            yield f"{where}{text}." if where else f"{text[0].upper()}{text[1:]}."
    if any(run["confounds"] and _filter(run) for run in runs):
        yield "Regression and filtering were one projection; no volume was interpolated."
    if not any(_censoring(run) or _regression(run) or _filter(run) for run in runs):
        yield "No further censoring, confound regression or filtering was applied."
    yield (
        "Because successive volumes are correlated, each run was whitened by one temporal "
        "transform, estimated from the regions' pooled spectrum and shared by all of them."
    )
    volumes, samples = (
        spread([scan["qc"][key] for scan in scans]) for key in ("volumes", "samples")
    )
    yield (
        f"This turned a scan's volumes ({volumes}) into nearly independent samples "
        f"({samples}), which gave the sample size of all its graphs and tests."
    )
    if len(runs) > len(scans):
        yield "The samples of a scan's runs were pooled."


def _censoring(run: dict[str, Any]) -> str:
    limits = [
        f"{what} above {run[key]:g}{unit}"
        for key, what, unit in (
            ("fd_threshold", "framewise displacement", " mm"),
            ("dvars_threshold", "standardised DVARS", ""),
        )
        if run[key]
    ]
    return f"volumes with {' or '.join(limits)} were censored ({cite('power2012')})" * bool(limits)


def _regression(run: dict[str, Any]) -> str:
    if not run["confounds"]:
        return ""
    if run["strategy"] == "all":
        return (
            f"the {count(len(run['confounds']), 'column')} of the confounds file were regressed out"
        )
    kinds = Counter(
        next((kind for start, kind in _CONFOUNDS.items() if re.match(start, name.lower())), name)
        for name in run["confounds"]
    )
    parts = [_confound(kind, n) for kind, n in kinds.items()]
    overall = "" if run["global_signal"] else ", but not the global signal"
    return f"confound regression removed {listing(parts, 12)}{overall}"


def _confound(kind: str, n: int) -> str:
    if kind not in _CONFOUNDS.values():
        return kind
    if kind == "cosine":  # Their number grows with a run's length.
        return "cosine drifts"
    if kind == "aCompCor component":
        return f"{count(n, kind)} ({cite('behzadi2007')})"
    base = 6 if kind == "motion parameter" else 1
    if n == 4 * base:
        return f"the {'six motion parameters' if base > 1 else kind} (with derivatives and squares)"
    return f"the {kind}" if n == base == 1 else count(n, f"{kind.removesuffix(' parameter')} term")


def _filter(run: dict[str, Any]) -> str:
    high, low = run["high_pass"], run["low_pass"]
    if high and low:
        return f"signals were band-pass filtered to {high:g}–{low:g} Hz"
    if high or low:
        return f"signals were {'high' if high else 'low'}-pass filtered at {high or low:g} Hz"
    return ""
