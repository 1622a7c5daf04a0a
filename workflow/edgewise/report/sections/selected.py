"""What carries no error rate: graphs selected by a penalty, and plain correlations."""

import numpy as np

from edgewise.report.drawing.colours import SHARE, UNTESTED
from edgewise.report.figures.charts import path_figure
from edgewise.report.figures.nodes import Edges
from edgewise.report.page import Block, Figure, Row, Section, Text, tabs
from edgewise.report.sections.drawn import caveats, region_graph, region_matrix
from edgewise.report.source import Source
from edgewise.report.wording import SELECTIONS, count, method_name, percent
from edgewise.results.files import DENSE, ResultFile

_SCORES = {"ebic": "EBIC", "cv": "Held-out deviance", "density": "Density error"}
_UNTESTED = "Selected by a penalty, not tested"


def sparse_files(source: Source, scale: int) -> list[ResultFile]:
    return [file for file in source.find("relmat", scale=scale) if file.desc not in DENSE]


def selected_section(source: Source) -> Section:
    def at(scale: int) -> list[Block]:
        return tabs({method_name(f.desc): _graph(source, f) for f in sparse_files(source, scale)})

    introduction = (
        "A penalty shrinks the partial correlations until most are zero, and the rest form a "
        "sparse graph. That is a useful summary, but its edges have no p-values, and an unknown "
        "share of them is false."
    )
    return Section("selected", "Sparse graphs", source.by_scale(at), "selected", introduction)


def _subject(file: ResultFile) -> str:
    return method_name(file.desc, within_sentence=True).replace("the ", "The ")


def _families(source: Source, file: ResultFile) -> str:
    return (
        " msJGL fits all scales at once. What the parts of one region share is put down to that "
        "region, so an edge between them is often absent or negative, however alike they are."
    ) * (file.desc == "msjgl" and file.scale != source.scales[0])


def _graph(source: Source, file: ResultFile) -> list[Block]:
    matrix, details, method = file.matrix(), file.details, method_name(file.desc)
    nodes = source.regions(file.scale, source.first("clusters", file.desc, file.scale))
    edges = Edges.of(matrix)
    pairs = int(np.isfinite(matrix[np.triu_indices(file.scale, 1)]).sum())
    outcome = f"{_subject(file)} kept {len(edges):,} of the {count(pairs, 'pair')} of regions"
    outcome += f" ({percent(len(edges) / max(pairs, 1))})"
    if details.get("penalty") is not None:
        how = SELECTIONS.get(details.get("selection", ""))
        outcome += f" at a penalty of {details['penalty']:.3g}" + (f", {how}" if how else "")
    titles = f"{method}, {count(file.scale, 'region')}", f"{_UNTESTED}: {count(len(edges), 'edge')}"
    caption = (
        "A line is a selected edge: orange if positive, purple if negative, and thicker for a "
        "larger partial correlation."
    )
    as_matrix = region_matrix(
        file,
        ("Selected edges", _UNTESTED),
        nodes,
        matrix,
        UNTESTED,
        "shrunken partial correlation",
        "Every selected edge. White cells were set to zero by the penalty.",
    )
    return [
        Text(f"{outcome}.{_families(source, file)}"),
        caveats(file),
        region_graph(file, titles, nodes, edges, UNTESTED, caption),
        Row([as_matrix, *_penalty_path(file)]),
    ]


def _penalty_path(file: ResultFile) -> list[Figure]:
    details = file.details
    steps = [
        [step[key] for key in ("penalty", "edges", "score")] for step in details.get("path") or []
    ]
    path = np.array(steps, dtype=float).reshape(-1, 3)
    if len(path) < 2 or not np.isfinite(path[:, 2]).any():
        return []
    score = _SCORES.get(details["selection"], "Score")
    subtitle = f"{method_name(file.desc)}: {len(path)} penalties tried"
    canvas = path_figure(subtitle, path, details["penalty"], f"{score} above the best")
    caption = (
        "A larger penalty leaves fewer edges (below). The penalty with the lowest score (above) "
        "was kept, and is marked by the dashed line. A flat curve around it means that sparser "
        "or denser graphs fit about as well."
    )
    if file.desc == "msjgl":
        caption += " One penalty serves all scales, and edges are counted over all of them."
    return [Figure(f"{file.stem}_path", canvas, caption)]


def frequency_section(source: Source) -> Section:
    def at(scale: int) -> list[Block]:
        files = source.find("frequency", scale=scale)
        return tabs({method_name(file.desc): _frequency(source, file) for file in files})

    introduction = (
        "Each subject has a sparse graph, selected by a penalty. This is how often each edge "
        "appears in them: a measure of consistency, without an error rate."
    )
    return Section(
        "frequency", "How often edges recur", source.by_scale(at), "selected", introduction
    )


def _frequency(source: Source, file: ResultFile) -> list[Block]:
    shares, nodes, method = file.matrix(), source.regions(file.scale), method_name(file.desc)
    common, label = Edges.of(np.where(shares >= 0.5, shares, 0)), "share of subjects"
    blocks: list[Block] = [
        Text(
            f"{_subject(file)} selected {count(len(common), 'edge')} in at least half of the "
            f"subjects, and {np.sum(common.weight == 1):,} in all of them."
            + _families(source, file)
        )
    ]
    if len(common):
        titles = f"{method}: edges in at least half of the subjects", _UNTESTED
        caption = "A thicker line is an edge that more subjects have, whatever its sign."
        blocks.append(region_graph(file, titles, nodes, common, SHARE, caption, (label, "")))
    titles = f"{method}: share of subjects with each edge", _UNTESTED
    caption = "A darker cell is an edge that more subjects have."
    matrix = region_matrix(file, titles, nodes, shares, SHARE, label, caption, limit=1)
    return [*blocks, matrix]


def correlation_section(source: Source, pooled: bool = False) -> Section:
    captions = {
        "pearson": "The subjects' mean correlations."
        if pooled
        else "Correlations of the denoised signals.",
        "ledoitwolf": "The same, shrunk towards zero to lessen noise.",
    }

    def figure(file: ResultFile) -> Figure:
        titles = f"{method_name(file.desc)} correlations, {file.scale} regions", "Not tested"
        nodes, caption = source.regions(file.scale), captions[file.desc]
        caption += " Orange is positive and purple negative."
        return region_matrix(
            file, titles, nodes, file.matrix(), UNTESTED, "correlation", caption, limit=1
        )

    def at(scale: int) -> list[Block]:
        figures = [figure(file) for desc in DENSE for file in source.find("relmat", desc, scale)]
        return [Row(figures)] if figures else []

    introduction = (
        "Plain correlation does not tell a direct connection from one that passes through other "
        "regions, so it is far denser than the graphs above."
    )
    return Section("correlations", "Correlations", source.by_scale(at), "descriptive", introduction)
