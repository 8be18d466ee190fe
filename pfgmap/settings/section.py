"""What all sections of the settings have in common."""

from pathlib import Path
from typing import get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """A table of `pfgmap.toml`: read-only, and an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: object, info: ValidationInfo) -> object:
        """Stop what pydantic would let pass: `true` as the number 1, and mangled Windows paths."""
        annotation = cls.model_fields[info.field_name or ""].annotation
        kinds = {annotation, *get_args(annotation)}
        if isinstance(value, bool) and bool not in kinds:
            raise ValueError("This setting is no yes or no: give it a value, or leave it out.")
        if Path not in kinds:
            return value
        return [_path(item) for item in value] if isinstance(value, list) else _path(value)


def _path(value: object) -> object:
    if not isinstance(value, str):
        return value
    if any(letter < " " for letter in value):  # in double quotes, \f and \r are control characters
        raise ValueError("Write a Windows path with / or in single quotes: 'data\\fields.shp'.")
    return value.strip().replace("\\", "/")
