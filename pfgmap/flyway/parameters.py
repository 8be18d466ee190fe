"""The rates of the model in use, with the estimates of each May, and the file that stores them."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from pfgmap.core import Fault, InputError, write_whole
from pfgmap.settings import Birds, read_typed_text

FORMAT = 1
_MAKER = "pfgmap flyway fit"
_ThawDays = Annotated[float, Field(ge=0, le=31)]
_EXAMPLE = (
    '{"survival_mean": 0.935, "survival_sd": 0.02, "log_age_ratio_intercept": -1.83, '
    '"log_age_ratio_per_thaw_day": 0.031, "vulnerability": 2.1}'
)


class MayEstimate(BaseModel):
    """One May's population in birds, with its 95% interval."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    year: int
    population: Birds
    low: int = Field(gt=0)
    high: int = Field(gt=0)
    thaw_days: _ThawDays | None = None


class Parameters(BaseModel):
    """Natural survival, and young per adult as exp(intercept + slope × thaw days).

    Only the first five are required. `year` is the last year of the data behind them, `may` the
    estimates of each spring, and `converged` whether the fit that made them can be trusted.
    """

    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False, defer_build=True)

    survival_mean: float = Field(gt=0, lt=1)
    survival_sd: float = Field(ge=0, le=0.3)
    log_age_ratio_intercept: float = Field(ge=-10, le=1)
    log_age_ratio_per_thaw_day: float = Field(ge=-0.3, le=0.3)
    vulnerability: float = Field(gt=0, le=20)
    # Report 16's intervals for the age ratio are this wide: 0.06 at 0 thaw days, 0.09 at 27.
    log_age_ratio_sd: float = Field(default=0.08, ge=0, le=1)
    year: int | None = None
    may: tuple[MayEstimate, ...] = ()
    converged: bool = True
    format: int = FORMAT
    made_by: str | None = None

    @model_validator(mode="after")
    def _possible_spread(self) -> Self:
        if self.survival_sd**2 >= self.survival_mean * (1 - self.survival_mean):
            raise ValueError("survival_sd is too large for a share with that survival_mean")
        return self

    def estimate_for(self, year: int | None) -> MayEstimate | None:
        """Find the estimate of one May, if there is one."""
        return next((estimate for estimate in self.may if estimate.year == year), None)


def load_parameters(path: Path) -> Parameters:
    """Read a file that `flyway fit` stored, or one written by hand with the five rates."""
    content = _parse(path)
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        cause = f"It has format {content['format']}, from a later pfgmap."
        raise InputError(Fault(cause, "Update pfgmap, or fit the model again.", path))
    try:
        return Parameters.model_validate(content)
    except ValidationError as error:
        remedy = f"A whole file is: {_EXAMPLE}"
        faults = (
            Fault(f"{detail['msg']}.", remedy, path, ".".join(map(str, detail["loc"])))
            for detail in error.errors()
        )
        raise InputError(*faults) from None


def store_parameters(parameters: Parameters, path: Path) -> None:
    """Write a fit's rates, with `format` first."""
    require_replaceable(path)
    content = {"format": FORMAT, "made_by": _MAKER} | parameters.model_dump(exclude={"made_by"})
    write_whole(path, f"{json.dumps(content, indent=2)}\n".encode())


def require_replaceable(path: Path) -> None:
    """Refuse a path that holds anything but an earlier fit."""
    with suppress(InputError):
        if not path.exists() or _parse(path).get("made_by") == _MAKER:
            return
    cause = "This is not a stored fit, so it will not be written over."
    raise InputError(Fault(cause, "Name another file with --out.", path))


def _parse(path: Path) -> dict[str, Any]:
    if not path.is_file():
        remedy = "Check the path, or make the file with `pfgmap flyway fit`."
        raise InputError(Fault("There is no such file of parameters.", remedy, path))
    remedy = f"Write it like this: {_EXAMPLE}"
    try:
        content = json.loads(read_typed_text(path))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}"
        raise InputError(Fault(f"This is not JSON ({error.msg}).", remedy, path, place)) from None
    except (RecursionError, ValueError):
        content = None
    if not isinstance(content, dict):
        raise InputError(Fault("It holds no named rates.", remedy, path))
    return content
