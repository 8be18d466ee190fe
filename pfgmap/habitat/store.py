"""Models as versioned JSON: written after a fit, and read when another area applies one."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from pfgmap.core import Fault, InputError
from pfgmap.habitat.fitted import Fit, Habitat, Origin, Scores
from pfgmap.habitat.model import Kind, Model, Term
from pfgmap.habitat.predictors import PREDICTORS

FORMAT = 2
_LARGEST_FILE_BYTES = 2**20
# Enough for any prediction, and few enough that the file is the same on every machine.
_DIGITS = 10
_COPY_AGAIN = "Copy the file again from the models folder of the project that it was fitted in."


class _File(BaseModel):
    """A model's file. Keys that a later release may add are passed over."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    format: int = FORMAT
    kind: Kind
    source: Literal["fitted", "default"]
    area: str
    made_up: bool
    fields_used: int = Field(ge=0)
    relative: bool
    censored: bool
    score: float | None
    blocked_score: float | None
    no_skill: bool
    intercept: float
    terms: tuple[Term, ...]
    covariance: tuple[tuple[float, ...], ...] | None
    quantile: float = Field(gt=0)

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        for term in self.terms:
            if term.predictor not in PREDICTORS:
                raise ValueError(f"{term.predictor!r} is not a predictor")
            if not 0 <= term.low <= term.typical <= term.high:
                raise ValueError(f"the range of {term.predictor} is out of order")
        size = len(self.terms) + 1
        if self.source == "fitted" and [len(row) for row in self.covariance or ()] != [size] * size:
            raise ValueError("the covariance does not match the terms")
        if len({term.predictor for term in self.terms}) < len(self.terms):
            raise ValueError("a predictor is there twice")
        if (np.diag(self.covariance or [[0]]) < 0).any():
            raise ValueError("a variance is negative")
        return self


def model_files(habitat: Habitat) -> dict[str, str]:
    """Give the name and the text of each model's file."""
    if habitat.fitted is None:
        return {}
    fits = habitat.fitted.occurrence, habitat.fitted.return_time
    return {f"{fit.model.kind}.json": _text(fit) for fit in fits}


def read_model(path: Path, kind: Kind) -> tuple[Model, Origin]:
    """Read a fitted model of the given kind, with where it came from."""
    file = _parse(path, kind)
    if file.kind != kind:
        cause = f"This is a model of {file.kind}, not of {kind}."
        raise InputError(Fault(cause, f"Set [models] {kind}_from to a {kind}.json.", path))
    if file.source == "default":
        cause = "This is the default model: that area had too few observations to fit one."
        raise InputError(Fault(cause, f"Remove the setting [models] {kind}_from.", path))
    scores = None if file.score is None else Scores(file.score, file.blocked_score, file.no_skill)
    area = file.area or path.name
    origin = Origin(area, file.made_up, file.fields_used, file.relative, file.censored, scores)
    return Model(kind, file.intercept, file.terms, file.covariance, file.quantile), origin


def _text(fit: Fit) -> str:
    model, origin, scores = fit.stored or fit.model, fit.origin, fit.origin.scores
    content = {
        # Format 2 added a shape. A model without it stays readable to areas with an older release.
        "format": FORMAT if any(term.shape == "tailed" for term in model.terms) else 1,
        "kind": model.kind,
        "source": "default" if fit.is_default else "fitted",
        "area": origin.area,
        "made_up": origin.made_up,
        "fields_used": origin.fields_used,
        "relative": origin.relative,
        "censored": origin.censored,
        "score": scores.score if scores else None,
        "blocked_score": scores.blocked_score if scores else None,
        "no_skill": scores.no_skill if scores else False,
        "intercept": model.intercept,
        "terms": [asdict(term) for term in model.terms],
        "covariance": model.covariance,
        "quantile": model.quantile,
    }
    rounded = json.loads(
        json.dumps(content), parse_float=lambda s: float(f"{float(s):.{_DIGITS}g}")
    )
    return json.dumps(rounded, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _parse(path: Path, kind: Kind) -> _File:
    content = _load(path, kind)
    version = content.get("format") if isinstance(content, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(Fault("This is not a stored model: it has no format.", _COPY_AGAIN, path))
    if version > FORMAT:
        cause = f"The model has format {version}, and this release reads up to {FORMAT}."
        raise InputError(Fault(cause, "Install a newer pfgmap.", path))
    try:
        return _File.model_validate(content)
    except ValidationError as error:
        places = {".".join(map(str, one["loc"])): one["msg"] for one in error.errors()}
        faults = (Fault(f"{cause}.", _COPY_AGAIN, path, place) for place, cause in places.items())
        raise InputError(*faults) from None


def _load(path: Path, kind: Kind) -> Any:  # noqa: ANN401 - whatever the file holds
    if not path.is_file():
        remedy = f"Set [models] {kind}_from to the file models/{kind}.json of another project."
        raise InputError(Fault("There is no such file.", remedy, path))
    try:
        if path.stat().st_size > _LARGEST_FILE_BYTES:
            raise InputError(Fault("The file is over 1 MB, so it is no model.", _COPY_AGAIN, path))
        return json.loads(path.read_bytes())  # bytes let json find UTF-16 and a byte-order mark
    except json.JSONDecodeError as error:
        fault = Fault(f"This is not JSON ({error.msg}).", _COPY_AGAIN, path, f"line {error.lineno}")
        raise InputError(fault) from None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(Fault(f"It cannot be read ({error}).", _COPY_AGAIN, path)) from None
