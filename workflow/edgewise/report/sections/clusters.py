"""Which regions belong together."""

from edgewise.report.figures.brains import MOST_MAPS, cluster_maps
from edgewise.report.page import Block, Figure, Section, Table, Text, tabs
from edgewise.report.sections.drawn import caveats
from edgewise.report.source import Source
from edgewise.report.wording import COUNT_RULES, count, method_name
from edgewise.results.files import ResultFile

_COMMUNITY = (
    "A community is a set of regions with more edges among themselves than to the other regions."
)
_CLUSTER = "A cluster is a set of regions that behave as noisy copies of one signal."
_MEANINGS = {
    "pecok": _CLUSTER,
    "cord": _CLUSTER,
    "blockbuster": "A cluster is a set of regions more connected to one another than to the rest.",
    "networks": "They were given by the atlas, not found in the data.",
}


def clusters_section(source: Source, title: str) -> Section:
    def at(scale: int) -> list[Block]:
        main = source.main_clusters(scale)
        files = sorted(source.find("clusters", scale=scale), key=lambda file: file != main)
        return tabs({method_name(file.desc): _partition(source, file) for file in files})

    return Section("clusters", title, source.by_scale(at), "descriptive")


def _partition(source: Source, file: ResultFile) -> list[Block]:
    nodes, method = source.regions(file.scale, file), method_name(file.desc)
    spans, notes, order = list(nodes.spans()), source.cluster_notes(nodes), nodes.order
    sizes = [stop - start for _, start, stop in spans]
    sized = f"{min(sizes)} to " * (min(sizes) < max(sizes)) + count(max(sizes), "region")
    found = "The regions form" if file.desc == "networks" else f"{method} found"
    noun = "cluster" if file.desc in _MEANINGS else "community"
    text = f"{found} {count(len(spans), noun)} of {sized}. "
    if rule := COUNT_RULES.get(file.details.get("chosen_by", "")):
        text += f"Their number was {rule}. "
    text += _MEANINGS.get(file.desc, _COMMUNITY)
    if file.details.get("certified"):
        text += " These clusters are proven to be the best of their number by PECOK's criterion."
    if left_out := len(nodes) - sum(sizes):
        text += f" Not in any cluster: {count(left_out, 'region')}."
    blocks: list[Block] = [Text(text), caveats(file)]
    if nodes.coordinates is not None:
        caption = (
            "Each cluster's regions, seen from the left (both hemispheres) and from above (left "
            "on the left). Point at a dot for its name."
        )
        if file.desc != "networks":
            caption += " The numbers are only labels: they differ between scans and scales."
        if len(spans) > MOST_MAPS:
            caption += f" Only the {MOST_MAPS} largest of {len(spans)} clusters are drawn."
        titles = f"Clusters at {count(file.scale, 'region')}", method
        canvas = cluster_maps(*titles, nodes, notes)
        blocks.append(Figure(f"{file.stem}_clusters", canvas, caption, file.path))
    rows = [
        [name, note, ", ".join(nodes.names[i] for i in order[start:stop])]
        for (name, start, stop), note in zip(spans, notes, strict=True)
    ]
    table = Table(
        "The regions of each cluster",
        ["Cluster", "Size", "Regions"],
        rows,
        source=file.path,
        folded=nodes.coordinates is not None,
    )
    return [*blocks, table]
