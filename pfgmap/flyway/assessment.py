"""What a season's assessment starts from: the rates, the May population and the thaw days."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from pfgmap.core import Fault, InputError, Message, write_whole
from pfgmap.settings import Birds, QuotaSettings, read_typed_text

# The official rates are estimated afresh each spring.
_OLD_AFTER_YEARS = 2
_GIVE_BOTH = "Give both --population and --thaw-days, or population and thaw_days under [quota]."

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


@dataclass(frozen=True)
class Rates:
    """Parameters, with what a reader must be told about them."""

    parameters: Parameters
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


@dataclass(frozen=True)
class Spring:
    """One May's population in birds, with its 95% interval, and its thaw days."""

    population: int
    interval: tuple[int, int]
    thaw_days: float
    notes: tuple[Message, ...]


def find_rates(settings: QuotaSettings, *, season: int | None, folder: Path) -> Rates:
    """Take the rates in the file that the settings name, or else the published ones."""
    if settings.parameters is None:
        parameters = published_parameters()
        note = Message(
            "quota.published_rates",
            "The rates are those published in 2020 (AEWA EGMP Technical Report 16). Natural "
            "survival, 0.935, is not printed there: we inferred it from the report's forecasts.",
        )
        return Rates(parameters, (note,), _age_warnings(parameters, season))
    path = folder / settings.parameters
    parameters = load_parameters(path)
    warnings = _file_warnings(parameters, path.name) + _age_warnings(parameters, season)
    return Rates(parameters, (_file_note(parameters, path.name),), warnings)


def find_spring(settings: QuotaSettings, rates: Parameters, season: int | None) -> Spring | None:
    """Take the settings' population and thaw days, else the estimates for that very season."""
    fitted = rates.estimate_for(season) if settings.parameters else None
    known = fitted or published_parameters().estimate_for(season)
    days = known.thaw_days if known and settings.thaw_days is None else settings.thaw_days
    if days is not None and settings.population is not None:
        interval, notes = population_interval(settings.population, settings.population_interval)
        return Spring(settings.population, interval, _plain(days), notes)
    if days is not None and known:
        note = _fitted_note(known) if fitted else _published_note()
        return Spring(known.population, (known.low, known.high), _plain(days), (note,))
    if settings.population is None and settings.thaw_days is None:
        return None
    cause = f"The quota needs the {'thaw days' if days is None else 'May population'} too."
    raise InputError(Fault(cause, _GIVE_BOTH))


def season_at_hand(settings: QuotaSettings) -> int | None:
    """Name the season where no plan does: as set, else the last one that has an estimate.

    Figures that are given with no season belong to none.
    """
    if settings.season is not None or settings.population is not None or settings.total is not None:
        return settings.season
    rates = find_rates(settings, season=None, folder=Path()).parameters
    return max(estimate.year for estimate in rates.may or published_parameters().may)


def no_figures(season: int | None) -> Fault:
    """Word the fault of asking for a season that nothing is known about."""
    cause = f"There is no population and no count of thaw days for {season or 'this season'}."
    return Fault(cause, _GIVE_BOTH)


def _plain(days: float) -> float:
    return int(days) if days == int(days) else days


def population_interval(
    population: int, given: tuple[int, int] | None
) -> tuple[tuple[int, int], tuple[Message, ...]]:
    """Take the interval that was given, or assume one and give a note that says so."""
    (published,) = published_parameters().may
    if given:
        return given, ()
    scale = population / published.population
    note = Message(
        "quota.assumed_interval",
        "No interval was given for the population, so we assume that it is as uncertain as the "
        "published estimate for 2020, about 13% either way.",
    )
    low, high = (
        100 * math.floor(end * scale / 100 + 0.5) for end in (published.low, published.high)
    )
    return (low, high), (note,)


def _published_note() -> Message:
    return Message(
        "quota.published_population", "The population is the published estimate for May 2020."
    )


def _fitted_note(estimate: MayEstimate) -> Message:
    return Message(
        "quota.fitted_population",
        "The population is our own fit's estimate for May {year}.",
        year=estimate.year,
    )


def _file_note(parameters: Parameters, file: str) -> Message:
    if parameters.year is None:
        return Message(
            "quota.undated_rates",
            "The rates come from {file}, which does not say from what year they are.",
            file=file,
        )
    return Message(
        "quota.file_rates",
        "The rates come from {file}, and rest on data up to {year}.",
        file=file,
        year=parameters.year,
    )


def _file_warnings(parameters: Parameters, file: str) -> tuple[Message, ...]:
    unknown = Message(
        "quota.unknown_keys",
        "Not used from {file}: {keys}.",
        file=file,
        keys=", ".join(parameters.model_extra or ()),
    )
    doubtful = Message(
        "quota.doubtful_fit",
        "The fit stored in {file} failed its checks of convergence. Fit again with more draws "
        "before you rely on this quota.",
        file=file,
    )
    return (unknown,) * bool(parameters.model_extra) + (doubtful,) * (not parameters.converged)


def _age_warnings(parameters: Parameters, season: int | None) -> tuple[Message, ...]:
    now = season or date.today().year  # noqa: DTZ011
    if parameters.year is None or now - parameters.year <= _OLD_AFTER_YEARS:
        return ()
    old = Message(
        "quota.old_rates",
        "The rates behind the quota are old: their data ends in {year}. Use the official quota, "
        "or fit the model to newer counts with `pfgmap flyway fit`.",
        year=parameters.year,
    )
    return (old,)


def published_parameters() -> Parameters:
    """Give the estimates of EGMP Technical Report 16.

    It shows natural survival only as a figure. The mean here is inferred from its two forecasts,
    and the spread is that of Johnson and others (2014), rounded.
    """
    return Parameters(
        survival_mean=0.935,
        survival_sd=0.02,
        log_age_ratio_intercept=math.log(0.16),
        log_age_ratio_per_thaw_day=math.log(0.37 / 0.16) / 27,
        vulnerability=2.1,
        year=2020,
        may=(MayEstimate(year=2020, population=68_400, low=59_800, high=77_600, thaw_days=18),),
    )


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
