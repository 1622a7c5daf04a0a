"""The cohort's motion, coverage and samples, and what motion has left in its connectivity."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgewise.report.drawing.canvas import HALF
from edgewise.report.figures.quality import density_figure, histogram, strips
from edgewise.report.page import Block, Figure, Heading, Link, Row, Section, Text
from edgewise.report.sections.cohort import group_name
from edgewise.report.sections.scan_quality import budget, lost_before, total_budget
from edgewise.report.source import Source
from edgewise.report.wording import count, fixed, p_value, percent
from edgewise.results.files import Summary, numbers

_MEASURES = (
    (
        "mean_fd",
        "max_mean_fd",
        "Head motion",
        "Mean FD (mm)",
        "A bar counts scans; those on the right moved most.",
    ),
    (
        "samples",
        "min_samples",
        "Samples left",
        "Independent samples",
        "Scans on the left have least power.",
    ),
    (
        "mean_coverage",
        "",
        "Coverage",
        "Mean share of a region with signal",
        "Scans left of 1 miss part of the brain.",
    ),
)


def quality_findings(scans: Sequence[Summary], task: dict[str, Any]) -> list[Text]:
    qcs = [scan["qc"] for scan in scans if scan["status"] == "ok"]
    if not qcs:
        return []
    volumes, samples = (np.median([qc[key] for qc in qcs]) for key in ("volumes", "samples"))
    text = f"The median scan has {count(volumes, 'volume')} and {samples:,.0f} independent samples."
    text += lost_before([scan for scan in scans if scan["status"] == "ok"])
    motion, comparison = task["motion"], task["comparison"]
    if motion and comparison and motion["p"] is not None and motion["p"] < 0.05:
        text += f" The groups differ in head motion ({_p_equals(motion['p'])})"
        if any("fd" in name.lower() for name in comparison["covariates"]):
            text += ", which the comparison adjusts for."
        else:
            text += ", which can mimic a difference in connectivity: add mean_fd as a covariate."
    return [Text(text, Link("Data quality", "#quality"))]


def _p_equals(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p\u00a0=\u00a0{p_value(p)}"


def cohort_quality_section(source: Source, scans: Sequence[Summary], task: str) -> Section:
    blocks, stem = list[Block](), f"task-{task}"
    if totals := [total_budget(scan) for scan in scans if scan["status"] == "ok"]:
        means = {key: float(np.mean([total[key] for total in totals])) for key in totals[0]}
        blocks.append(budget(stem, f"Mean over {count(len(totals), 'analysed scan')}", means))
    if spreads := _spreads(scans, source.summary["config"].get("exclude", {}), stem):
        blocks.append(Row(spreads))
    results = source.summary["tasks"].get(task, {})
    blocks += _motion_by_group(results, stem)
    if qcfc := source.by_scale(lambda scale: _qcfc(source, scale, results.get("qcfc", {}))):
        text = (
            "QC-FC is the correlation, over subjects, between mean framewise displacement and a "
            "pair's connectivity. If denoising has removed the effects of motion it is centred on "
            "zero, about 5% of pairs have p < 0.05, and it does not depend on distance."
        )
        blocks += [Heading("What motion left behind"), Text(text), *qcfc]
    return Section("quality", "Data quality", blocks)


def _spreads(scans: Sequence[Summary], thresholds: dict[str, Any], stem: str) -> list[Figure]:
    figures = []
    for key, threshold, title, label, caption in _MEASURES:
        known = [scan for scan in scans if scan["qc"][key] is not None]
        if len(known) < 2:
            continue
        values = np.array([scan["qc"][key] for scan in known], dtype=float)
        excluded = np.array([scan["status"] != "ok" for scan in known])
        line = thresholds.get(threshold)
        subtitle = f"Median {fixed(float(np.median(values)), 0 if key == 'samples' else 2)}"
        canvas = histogram(title, subtitle, values, (label, "Scans"), marked=excluded, line=line)
        caption += " Orange scans were excluded." * bool(excluded.any())
        caption += " The dashed line is the threshold for exclusion." * (line is not None)
        figures.append(Figure(f"{stem}_{key.replace('_', '')}", canvas, caption, "group/scans.tsv"))
    return figures


def _motion_by_group(results: dict[str, Any], stem: str) -> list[Block]:
    motion = results.get("motion")
    if not motion or len(motion["groups"]) < 2:
        return []
    groups = {
        group_name(results["comparison"], name): np.array([v for v in values if v is not None])
        for name, values in motion["groups"].items()
    }
    subtitle = "" if motion["p"] is None else f"Welch's t-test, {_p_equals(motion['p'])}"
    canvas = strips("Head motion by group", subtitle, groups, "Mean framewise displacement (mm)")
    caption = (
        "A dot is a subject and the bar is the group's median. If one group moves more, a "
        "difference in connectivity may be a difference in motion."
    )
    return [Figure(f"{stem}_motion", canvas, caption)]


def _qcfc(source: Source, scale: int, summaries: dict[str, Any]) -> list[Block]:
    file, summary = source.first("pairs", "qcfc", scale), summaries.get(str(scale))
    if not file or not summary:
        return []
    table = file.columns()
    qcfc, distance = numbers(table["qcfc"]), numbers(table["distance"])
    subjects = summary["subjects"]
    # The normal quartile on Fisher's scale: what unrelated variables reach in so few subjects.
    chance = np.tanh(0.6745 / np.sqrt(subjects - 2.5))
    text = (
        f"Over {count(subjects, 'subject')}, the median size of QC-FC is "
        f"{fixed(summary['median_absolute'])}, where chance alone gives about {fixed(chance)}, and "
        f"{percent(summary['share_significant'])} of pairs have p < 0.05."
    )
    subtitle = f"{count(scale, 'region')}, {count(subjects, 'subject')}"
    known = qcfc[np.isfinite(qcfc)]
    canvas = histogram("QC-FC", subtitle, known, ("QC-FC", "Pairs of regions"), HALF, line=0)
    caption = "A heap to the right of the dashed zero means that motion inflates connectivity."
    figures = [Figure(f"{file.stem}_histogram", canvas, caption, file.path)]
    if summary["distance_correlation"] is not None:
        text += f" Its correlation with distance is {fixed(summary['distance_correlation'])}."
        both, labels = np.isfinite(qcfc + distance), ("Distance between regions (mm)", "QC-FC")
        canvas = density_figure("QC-FC and distance", subtitle, distance[both], qcfc[both], labels)
        caption = (
            "Darker means more pairs, and the orange line is their mean. A line that falls with "
            "distance is the mark of motion, which inflates short connections most."
        )
        figures.append(Figure(f"{file.stem}_distance", canvas, caption, file.path))
    return [Text(text), Row(figures)]
