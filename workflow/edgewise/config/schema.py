"""Questions about the config's field types."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from edgewise.config.base import Section


def leaves(annotation: Any) -> Iterator[Any]:
    """The plain types and literal values inside unions, lists and annotations."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
    elif origin is Annotated:
        yield from leaves(arguments[0])
    elif arguments:
        for argument in arguments:
            yield from leaves(argument)
    else:
        yield annotation


def choices(annotation: Any) -> list[str]:
    return list(dict.fromkeys(leaf for leaf in leaves(annotation) if isinstance(leaf, str)))


def section(annotation: Any) -> type[Section] | None:
    """The section that a field holds, alone or in a list."""
    types = (leaf for leaf in leaves(annotation) if isinstance(leaf, type))
    return next((leaf for leaf in types if issubclass(leaf, Section)), None)
