"""Tables that describe the regions of time series: names, networks, coordinates and parents."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgewise.errors import UsageError, did_you_mean
from edgewise.io.headers import unique_names
from edgewise.io.numbers import is_missing
from edgewise.io.tables import Table, read_table
from edgewise.matrices import Ints
from edgewise.regions import Scale

_IDS = ("index", "id", "region_id", "label_id", "roi_id", "number")
_NAMES = ("name", "region", "label", "region_name", "roi", "node")
_NETWORKS = ("network", "network_label", "network_name")
_PARENTS = ("parent", "parent_id", "parent_name", "parent_index")
_BACKGROUND = ("background", "unknown", "none", "???", "clear label")


def read_region_table(path: str, above: Scale | None) -> Scale:
    """A scale in the table's order. A `parent` is the name or id of a region of `above`."""
    table = read_table(path, (*_IDS, *_NAMES, *_NETWORKS, *_PARENTS, *"xyz"))
    id_column, name_column = table.find(*_IDS), table.find(*_NAMES)
    if not table.rows or not (id_column or name_column):
        raise UsageError(f"{path} needs a 'name' or an 'index' column, and a row for each region.")
    ids = _ids(table, id_column) if id_column else list(range(1, len(table.rows) + 1))
    names = [row[name_column] if name_column else "" for row in table.rows]
    if 0 in ids and names[row := ids.index(0)].lower() in _BACKGROUND:
        del ids[row], names[row], table.rows[row], table.lines[row]
    names = [name or f"region_{number}" for name, number in zip(names, ids, strict=True)]
    scale = Scale(tuple(ids), unique_names(names))
    if all(axis in table.columns for axis in "xyz"):
        scale = replace(scale, coordinates=np.column_stack([table.numbers(a) for a in "xyz"]))
    if network := table.find(*_NETWORKS):
        cells = (row[network] for row in table.rows)
        scale = replace(scale, networks=tuple("n/a" if is_missing(c) else c for c in cells))
    parent = table.find(*_PARENTS)
    if above and parent and not all(is_missing(row[parent]) for row in table.rows):
        parents = _parents(table, parent, above)
        scale = replace(scale, parents=parents, overlap=(parents >= 0).astype(float))
    return scale


def _ids(table: Table, column: str) -> list[int]:
    ids: dict[int, None] = {}
    for index, number in enumerate(table.numbers(column)):
        if not 0 <= number < 2**31 or number % 1 or int(number) in ids:
            raise UsageError(
                f"{table.where(index)}: '{table.rows[index][column]}' cannot be a region's "
                f"{column}. Give each region a whole number of its own."
            )
        ids[int(number)] = None
    return list(ids)


def _parents(table: Table, column: str, above: Scale) -> Ints:
    positions = _positions(above.ids, "{}") | _positions(above.ids, "{}.0")
    positions |= {name.casefold(): i for i, name in enumerate(above.names)}
    positions |= _positions(above.names, "{}")
    parents = np.full(len(table.rows), -1)
    for index, cell in enumerate(row[column] for row in table.rows):
        position = positions.get(cell, positions.get(cell.casefold()))
        if position is not None:
            parents[index] = position
        elif not is_missing(cell):
            hint = did_you_mean(cell, above.names)
            raise UsageError(
                f"{table.where(index)}: the parent '{cell}' is not a region of the scale above. "
                + (hint if len(hint) < 300 else "Give the name or index of one, or n/a.")
            )
    return parents


def _positions(keys: Sequence[object], form: str) -> dict[str, int]:
    return {form.format(key): position for position, key in enumerate(keys)}
