"""From subject variables, as text, to the numbers of a comparison."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edgewise.errors import UsageError, did_you_mean
from edgewise.matrices import Floats

Variables = Mapping[str, Sequence[Mapping[str, str]]]
"""For each subject, the variables of each of its scans."""

MEAN_FD = "mean_fd"
_MISSING_CODES = (-999.0, -9999.0)


@dataclass(frozen=True)
class Design:
    subjects: tuple[str, ...]
    variable: Floats
    """0 and 1 for the two `levels`, or else the numbers themselves."""
    levels: tuple[str, ...] | None
    covariates: Floats
    left_out: dict[str, str]
    """The reason for each subject that has no row."""


def find_variable(name: str, available: Iterable[str]) -> str:
    """The study's own spelling of `name`."""
    names = sorted(set(available))
    for candidate in (*(n for n in names if n == name), *names):
        if candidate.lower() == name.lower():
            return candidate
    hint = did_you_mean(name, names) if names else "The study has none."
    raise UsageError(
        f"`group` names the variable '{name}', which is not a column of the sample sheet or of "
        f"participants.tsv. {hint}"
    )


def motion_variable(available: Iterable[str]) -> str | None:
    """The variable that holds mean framewise displacement, going by its name."""
    return next((n for n in sorted(available) if re.search(r"mean_?fd$|^fd_?mean$", n, re.I)), None)


def number(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in text else None


def build_design(
    variables: Variables, compare: str, covariates: Sequence[str], levels: Sequence[str] = ()
) -> Design:
    """One row a subject. A number that differs between a subject's scans is averaged."""
    left_out: dict[str, str] = {}
    compared = _column(variables, compare, left_out, as_groups=bool(levels))
    columns = [_column(variables, name, left_out) for name in covariates]
    groups = _groups(compare, compared, levels)
    if groups:
        for subject, value in compared.items():
            if value not in groups:
                left_out.setdefault(subject, f"{compare} is {_shown(value)}")
    subjects = tuple(subject for subject in sorted(variables) if subject not in left_out)
    variable = [groups.index(compared[s]) if groups else compared[s] for s in subjects]
    blocks = [_encode([column[s] for s in subjects]) for column in columns]
    return Design(
        subjects,
        np.array(variable, dtype=float),
        tuple(map(_shown, groups)) if groups else None,
        np.column_stack([np.empty((len(subjects), 0)), *blocks]),
        dict(sorted(left_out.items())),
    )


def _shown(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _column(
    variables: Variables, name: str, left_out: dict[str, str], as_groups: bool = False
) -> dict[str, str | float]:
    """Each subject's value, numbers if all are; subjects without one go into `left_out`."""
    texts = {
        subject: [s[name] for s in scans if name in s and number(s[name]) not in _MISSING_CODES]
        for subject, scans in variables.items()
    }
    distinct = {text for values in texts.values() for text in values}
    words = sorted(text for text in distinct if number(text) is None)
    if words and not as_groups and len(distinct) - len(words) > max(len(words), 2):
        raise UsageError(
            f"The variable '{name}' holds numbers, but also '{words[0]}'. Correct that cell, or "
            "write n/a there."
        )
    spelling = {text.lower(): text for text in sorted(distinct, reverse=True)}
    groups = bool(words) or as_groups or len({number(text) for text in distinct}) <= 2
    column: dict[str, str | float] = {}
    for subject, values in texts.items():
        own = {spelling[text.lower()] if words else float(text) for text in values}
        if not own:
            left_out.setdefault(subject, f"{name} is missing")
        elif len(own) == 1:
            column[subject] = own.pop()
        elif groups:
            left_out.setdefault(subject, f"{name} differs between sessions")
        else:
            column[subject] = float(np.mean([float(text) for text in values]))
    return column


def _groups(
    name: str, column: Mapping[str, str | float], levels: Sequence[str]
) -> list[str | float]:
    """The two groups to compare, or none for a numeric variable."""
    found = sorted(set(column.values()))
    by_name = {_shown(value).lower(): value for value in found}
    for level in levels:
        if level.lower() not in by_name:
            raise UsageError(
                f"`group.levels` names '{level}', but no subject has that value of '{name}'. "
                + did_you_mean(level, map(_shown, found))
            )
    if levels:
        return [by_name[level.lower()] for level in levels]
    if len(found) == 2:
        return found
    if len(found) > 2 and not isinstance(found[0], str):
        return []
    remedy = "Name two of them under `group.levels`." if found[2:] else "Two are needed."
    shown = ", ".join(map(_shown, found[:8])) or "none"
    raise UsageError(f"The variable '{name}' has {len(found)} value(s): {shown}. {remedy}")


def _encode(values: list[str | float]) -> Floats:
    """Numbers as they are; categories as an indicator for each but the first."""
    column = np.array(values)[:, None]
    return (column == np.unique(column)[1:]).astype(float) if column.dtype.kind == "U" else column
