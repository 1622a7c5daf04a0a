"""What every section of the settings has in common."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Section(BaseModel):
    """Frozen, closed to unknown keys, and documented by the docstring under each field."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
    )


def resolve_path(path: str, info: ValidationInfo) -> str:
    """An absolute path, taken from the folder of the file that holds it."""
    folder = Path((info.context or {}).get("folder", "."))
    return str((folder / Path(path).expanduser()).absolute())


def _listed(value: object) -> object:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


FilePath = Annotated[str, AfterValidator(resolve_path)]
OneOrMany = BeforeValidator(_listed)
"""Lets a list of one be written without brackets."""
