"""The study's front page, and its methods text."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edgewise.io.paths import SCANS_TABLE, STUDY_PAGE
from edgewise.report import scan as scan_page
from edgewise.report.methods.describe import describe
from edgewise.report.methods.text import Methods
from edgewise.report.page import Block, Heading, Link, Notes, Page, Section, Table, Text, render
from edgewise.report.sections import cohort, selected
from edgewise.report.sections.clusters import clusters_section
from edgewise.report.sections.cohort_quality import cohort_quality_section, quality_findings
from edgewise.report.sections.homogeneity import homogeneity_section
from edgewise.report.sections.planted import planted_finding, planted_section
from edgewise.report.source import Source
from edgewise.report.wording import count, fixed, listing, percent, sentence, verb
from edgewise.results.files import Listing, Summary, scan_name, scan_summaries

CITATION, BIBLIOGRAPHY = "logs/CITATION.md", "logs/CITATION.bib"
_MOST_WARNINGS = 30


def study_report(output: Path, summary: Summary) -> dict[str, str]:
    """The front page, its figures and the methods text, by path relative to `output`."""
    scans = scan_summaries(output)
    tasks = sorted({scan["task"] for scan in scans})
    opening: list[Block] = []
    sections: list[Section] = []
    findings = [_who(scans)]
    for task in tasks:
        own = [scan for scan in scans if scan["task"] == task]
        task_findings, task_sections = _task(output, summary, task, own)
        if len(tasks) == 1:
            findings += task_findings
            sections += task_sections
        else:
            titled = [_under(task, finding) for finding in task_findings]
            opening.append(Notes(titled, "findings", f"Task {task}"))
            sections += (
                replace(section, id=f"{section.id}-{task}", title=f"{section.title}: {task}")
                for section in task_sections
            )
    opening = [
        Notes(findings, "findings"),
        *opening,
        _exclusions(scans),
        *_warnings(summary, scans),
    ]
    methods = describe(output, summary, scans)
    subjects = count(len({scan["subject"] for scan in scans}), "subject")
    page = Page(
        path=STUDY_PAGE,
        figure_folder="group/figures",
        title="Connectivity report",
        subtitle=f"{subjects} · {verb(len(tasks), 'task', 'tasks')} {listing(tasks)} · "
        + scan_page.atlas_line(summary),
        simulated=summary["simulated"],
        sections=[
            Section("summary", "What was found", opening),
            *sections,
            _scans_section(scans),
            _methods_section(methods, summary),
        ],
    )
    return render(page) | {CITATION: methods.markdown(), BIBLIOGRAPHY: methods.bibtex()}


def _under(task: str, finding: Text) -> Text:
    if finding.link and finding.link.path.startswith("#"):
        return replace(finding, link=replace(finding.link, path=f"{finding.link.path}-{task}"))
    return finding


def _task(
    output: Path, summary: Summary, task: str, scans: Sequence[Summary]
) -> tuple[list[Text], list[Section]]:
    usable = [scan for scan in scans if scan["status"] == "ok"]
    subjects = defaultdict(list)
    for scan in usable:
        subjects[scan["subject"]].append(Listing(output, scan["files"]))
    if len(subjects) == 1:
        return _one_subject(output, usable)
    source = Source(output, summary, task)
    results = summary["tasks"].get(task, {})
    comparison = results.get("comparison")
    findings = cohort.comparison_findings(source, comparison) + cohort.cohort_findings(source)
    if usable and not findings:
        findings = [Text("No cohort graph was tested. Each scan has its own page.")]
    stem = f"task-{task}_atlas-{summary['atlas']}"
    sections = [
        cohort.comparison_section(source, comparison),
        cohort.cohort_section(source),
        clusters_section(source, "Clusters"),
        cohort.cohort_clusters_section(source),
        selected.frequency_section(source),
        homogeneity_section(source, list(subjects.values()), stem),
        selected.correlation_section(source, pooled=True),
        cohort_quality_section(source, scans, task),
    ]
    if (planted := summary["planted"]) and planted["task"] == task:
        findings.insert(0, planted_finding(planted))
        sections.insert(0, planted_section(source, planted))
    return findings + quality_findings(scans, results), sections


def _one_subject(output: Path, scans: Sequence[Summary]) -> tuple[list[Text], list[Section]]:
    """With no cohort to describe, the front page shows a scan."""
    source = Source(output, scans[0])
    which = f"the first of its {len(scans)} scans" if len(scans) > 1 else "that subject's scan"
    text = f"One subject makes no cohort, so the results below are those of {which}."
    findings = [
        Text(text, _link(scans[0])),
        scan_page.samples_finding(scans[0]),
        *scan_page.scan_findings(source),
    ]
    return findings, scan_page.scan_sections(source)


def _link(scan: Summary) -> Link:
    return Link(scan_name(scan), scan_page.page_path(scan))


def _who(scans: Sequence[Summary]) -> Text:
    usable = [scan for scan in scans if scan["status"] == "ok"]
    subjects, excluded = len({scan["subject"] for scan in usable}), len(scans) - len(usable)
    if not usable:
        return Text("No scan could be analysed. The reasons are below.")
    text = count(len(usable), "scan")
    text += f" of {count(subjects, 'subject')}" * (subjects < len(usable))
    text += f" {verb(len(usable), 'was', 'were')} analysed, and "
    text += f"{excluded:,} {verb(excluded, 'was', 'were')}" if excluded else "none was"
    return Text(f"{text} excluded.", Link("Scans", "#scans"))


def _exclusions(scans: Sequence[Summary]) -> Notes:
    items = [Text(sentence(s["reason"]), lead=_link(s)) for s in scans if s["status"] != "ok"]
    return Notes(items, title="Who was excluded, and why")


def _warnings(summary: Summary, scans: Sequence[Summary]) -> list[Block]:
    """The study's own warnings, then those of its scans, with the most widely shared first."""
    usable = [scan for scan in scans if scan["status"] == "ok"]
    shared = defaultdict(list)
    for scan in usable:
        for warning in dict.fromkeys(scan["warnings"]):
            shared[warning].append(scan)
    items = [Text(warning) for warning in summary["warnings"]]
    ranked = sorted(shared.items(), key=lambda item: -len(item[1]))
    for warning, (first, *others) in ranked[:_MOST_WARNINGS]:
        if len(usable) == 1:
            items.append(Text(warning))
        elif others:
            items.append(Text(f"In {len(others) + 1:,} scans: {warning}"))
        else:
            items.append(Text(warning, lead=_link(first)))
    if len(ranked) > _MOST_WARNINGS:
        more = count(len(ranked) - _MOST_WARNINGS, "more warning")
        items.append(Text(f"The scans' own pages have {more}.", Link("Scans", "#scans")))
    return [Notes(items, "warnings", "Keep in mind")]


def _scans_section(scans: Sequence[Summary]) -> Section:
    rows = [
        [
            scan_name(scan),
            "analysed" if scan["status"] == "ok" else "excluded",
            *(fixed(scan["qc"][key], 0) for key in ("volumes", "kept_volumes", "samples")),
            *(fixed(scan["qc"][key]) for key in ("mean_fd", "max_fd")),
            percent(scan["qc"]["mean_coverage"]),
            fixed(scan["qc"]["missing_regions"], 0),
            str(len(scan["warnings"])),
        ]
        for scan in scans
    ]
    columns = ["Scan", "Status", "Volumes", "Kept", "Samples", "Mean FD", "Max FD", "Coverage"]
    columns += ["Missing regions", "Warnings"]
    note = "Samples are independent samples. FD is framewise displacement, in mm."
    links = [scan_page.page_path(scan) for scan in scans]
    table = Table(count(len(scans), "scan"), columns, rows, range(2, 10), note, SCANS_TABLE, links)
    introduction = "Each scan has a page with its own graphs, penalty path, carpet and motion."
    return Section("scans", "Scans", [table], introduction=introduction)


def _methods_section(methods: Methods, summary: Summary) -> Section:
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    blocks: list[Block] = [
        *map(Text, methods.paragraphs),
        Text("Copy this text from", Link("CITATION.md", CITATION)),
        Heading("References"),
        Notes([Text(reference) for reference in methods.references()], "references"),
        Text("For a reference manager:", Link("CITATION.bib", BIBLIOGRAPHY)),
        Text(f"Software: {versions}."),
    ]
    return Section("methods", "Methods", blocks)
