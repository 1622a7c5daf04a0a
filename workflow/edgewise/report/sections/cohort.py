"""The cohort's graphs in one task, and the comparison between its subjects."""

from typing import Any

from edgewise.report.page import Block, Link, Notes, Section, Text, tabs
from edgewise.report.sections import tested
from edgewise.report.sections.drawn import DIRECT
from edgewise.report.source import Source
from edgewise.report.wording import count, listing, sentence
from edgewise.results.files import ResultFile

Comparison = dict[str, Any]

_AVERAGES = "Each dot is a cluster, standing for the average of its regions."


def _finest(source: Source, desc: str) -> list[ResultFile]:
    return sorted(source.find("edges", desc), key=lambda file: file.scale)[-1:]


def cohort_findings(source: Source) -> list[Text]:
    findings = []
    for tests in map(source.tests, _finest(source, "cohort")):
        text = (
            f"Across the cohort, at {tests.file.scale} regions, {tested.connected(tests)}, at "
            f"{tested.rate(tests)}. {tested.strongest(tests)}"
        )
        findings.append(Text(text, Link("Cohort graph", "#cohort")))
    for tests in map(source.tests, _finest(source, "cohortclusters")):
        text = (
            f"The regions fall into {count(len(tests.nodes), 'cluster')}, and "
            f"{tested.connected(tests)}."
        )
        findings.append(Text(text, Link("Edges between clusters", "#cluster-edges")))
    return findings


def cohort_section(source: Source) -> Section:
    def at(scale: int) -> list[Block]:
        file = source.first("edges", "cohort", scale)
        return tested.on_regions(source.tests(file), tested.Meaning("Cohort graph")) if file else []

    introduction = f"{DIRECT.format('region')} Each subject counts once."
    return Section("cohort", "Cohort graph", source.by_scale(at), "tested", introduction)


def cohort_clusters_section(source: Source) -> Section:
    def at(scale: int) -> list[Block]:
        file = source.first("edges", "cohortclusters", scale)
        meaning = tested.Meaning("Cohort graph on clusters", about=_AVERAGES)
        return tested.on_clusters(source.tests(file), meaning) if file else []

    title, introduction = "Edges between clusters", DIRECT.format("cluster")
    return Section("cluster-edges", title, source.by_scale(at), "tested", introduction)


def measure(comparison: Comparison) -> str:
    return "partial correlation" if comparison["measure"] == "partial" else "Pearson correlation"


def adjusted(comparison: Comparison) -> str:
    return f", adjusting for {listing(comparison['covariates'])}" * bool(comparison["covariates"])


def contrast(comparison: Comparison) -> str:
    """Such as "diagnosis autism (19 subjects) and control (20 subjects)"."""
    if comparison["kind"] == "numeric":
        return f"{comparison['variable']} ({count(comparison['subjects'], 'subject')})"
    groups = zip(comparison["levels"], comparison["counts"], strict=True)
    names = [f"{group_name(comparison, name)} ({count(n, 'subject')})" for name, n in groups]
    return " and ".join(names[::-1])


def group_name(comparison: Comparison | None, name: str) -> str:
    """A code such as 1 or F means nothing without its variable."""
    bare = comparison and (len(name) < 3 or not name[0].isalpha() or name.lower() == "yes")
    return f"{comparison['variable']} = {name}" if comparison and bare else name


def _meaning(comparison: Comparison, about: str = "") -> tested.Meaning:
    variable = comparison["variable"]
    if comparison["kind"] == "numeric":
        signs = f"rising with {variable}", f"falling with {variable}"
        return tested.Meaning(f"Change with {variable}", "slope", signs, about)
    first, second = (group_name(comparison, name) for name in comparison["levels"])
    signs = f"higher in {second}", f"higher in {first}"
    return tested.Meaning(f"Difference, {second} minus {first}", "difference", signs, about)


def _compared(source: Source, scale: int | None = None) -> list[ResultFile]:
    descs = "difference", "differenceclusters"
    return [file for desc in descs for file in source.find("edges", desc, scale)]


def comparison_findings(source: Source, comparison: Comparison | None) -> list[Text]:
    """Every table of the comparison is named, so that none that found something is singled out."""
    files = _compared(source)
    if not comparison or not files:
        return []
    all_tests = [source.tests(file) for file in sorted(files, key=lambda file: -file.scale)]
    groups = comparison["kind"] == "groups"
    relation = f"{'between' if groups else 'with'} {contrast(comparison)}{adjusted(comparison)}"
    rate = tested.rate(all_tests[0])
    if not any(len(tests.found) for tests in all_tests):
        text = (
            f"No edge {'differs' if groups else 'changes'} significantly {relation}, at {rate}. "
            "Effects too small for this sample may still exist."
        )
    else:
        parts = []
        for scale in sorted({file.scale for file in files}, reverse=True):
            counts = listing(tested.tally(t) for t in all_tests if t.file.scale == scale)
            parts.append(f"at {scale} regions, {counts}" if len(source.scales) > 1 else counts)
        text = (
            f"Connectivity {'differs' if groups else 'changes'} {relation}. Significant at "
            f"{rate}{' in each graph' * (len(files) > 1)}: {'; '.join(parts)}."
        )
    return [Text(text, Link("Comparison", "#comparison"))]


def comparison_section(source: Source, comparison: Comparison | None) -> Section:
    if not comparison:
        return Section("comparison", "Comparison", [])

    def at(scale: int) -> list[Block]:
        panes = {}
        if file := source.first("edges", "difference", scale):
            panes["Between regions"] = tested.on_regions(source.tests(file), _meaning(comparison))
        if file := source.first("edges", "differenceclusters", scale):
            meaning = _meaning(comparison, _AVERAGES)
            panes["Between clusters"] = tested.on_clusters(source.tests(file), meaning)
        found = [len(source.tests(file).found) > 0 for file in _compared(source, scale)]
        return tabs(panes, found.index(True) if any(found) else 0)

    how = "compared between" if comparison["kind"] == "groups" else "regressed on"
    introduction = f"Each edge's {measure(comparison)} was {how} {contrast(comparison)}"
    introduction += f"{adjusted(comparison)}."
    if comparison["kind"] == "numeric":
        introduction += f" A slope is the change for one unit of {comparison['variable']}."
    left_out = [Text(f"sub-{s}: {sentence(why)}") for s, why in comparison["left_out"].items()]
    blocks = source.by_scale(at)
    blocks = blocks and [*blocks, Notes(left_out, title="Left out of the comparison")]
    return Section("comparison", "Comparison", blocks, "tested", introduction)
