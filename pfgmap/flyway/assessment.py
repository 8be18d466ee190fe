"""What a season's assessment starts from: the rates, the May population and the thaw days."""

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pfgmap.core import Fault, InputError, Message
from pfgmap.flyway.parameters import MayEstimate, Parameters, load_parameters
from pfgmap.flyway.published import Assessment, assessment_for, first_assessment, newest_assessment
from pfgmap.flyway.results import plain
from pfgmap.settings import QuotaSettings

# The official rates are estimated afresh each spring.
_OLD_AFTER_YEARS = 2
_GIVE_BOTH = "Give both --population and --thaw-days, or population and thaw_days under [quota]."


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
    """Take the rates in the file that the settings name, or else the season's published ones."""
    if settings.parameters is None:
        published = assessment_for(season)
        rates = published.parameters
        return Rates(rates, _published_notes(published, season), _age_warnings(rates, season))
    path = folder / settings.parameters
    parameters = load_parameters(path)
    warnings = _file_warnings(parameters, path.name) + _age_warnings(parameters, season)
    return Rates(parameters, (_file_note(parameters, path.name),), warnings)


def find_spring(settings: QuotaSettings, rates: Parameters, season: int | None) -> Spring | None:
    """Take the settings' population and thaw days, else the estimates for that very season."""
    fitted = rates.estimate_for(season) if settings.parameters else None
    known = fitted or _published_estimate(season)
    days = known.thaw_days if known and settings.thaw_days is None else settings.thaw_days
    if days is not None and settings.population is not None:
        interval, notes = population_interval(settings.population, settings.population_interval)
        return Spring(settings.population, interval, plain(days), notes)
    if days is not None and known:
        note = _fitted_note(known) if fitted else _published_note(known)
        return Spring(known.population, (known.low, known.high), plain(days), (note,))
    if settings.population is None and settings.thaw_days is None:
        return None
    cause = f"The quota needs the {'thaw days' if days is None else 'May population'} too."
    raise InputError(Fault(cause, _GIVE_BOTH))


def season_at_hand(settings: QuotaSettings) -> int | None:
    """Name the season where no plan does: as set, else the last that the rates estimate.

    Figures that are given with no season belong to none.
    """
    if settings.season is not None or settings.population is not None or settings.total is not None:
        return settings.season
    rates = find_rates(settings, season=None, folder=Path()).parameters
    return max(estimate.year for estimate in rates.may or first_assessment().parameters.may)


def no_figures(season: int | None) -> Fault:
    """Word the fault of asking for a season that nothing is known about."""
    cause = f"There is no population and no count of thaw days for {season or 'this season'}."
    built_in = f"The seasons {first_assessment().year} to {newest_assessment().year} are built in."
    return Fault(cause, f"{_GIVE_BOTH} {built_in}")


def _published_estimate(season: int | None) -> MayEstimate | None:
    return assessment_for(season).parameters.estimate_for(season)


def population_interval(
    population: int, given: tuple[int, int] | None
) -> tuple[tuple[int, int], tuple[Message, ...]]:
    """Take the interval that was given, or assume one and give a note that says so."""
    (published,) = first_assessment().parameters.may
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


def _published_notes(published: Assessment, season: int | None) -> tuple[Message, ...]:
    source = Message(
        "quota.published_rates",
        "The rates of survival and breeding are those published in {year} ({source}).",
        year=published.year,
        source=published.source,
    )
    inferred = Message(
        "quota.inferred_survival",
        "That source does not print its natural survival, so we inferred {survival:g} from its "
        "forecasts.",
        survival=published.parameters.survival_mean,
    )
    age = (season or published.year) - published.year
    older = Message(
        "quota.rates_age",
        "The rates are {age:one year|# years} older than this season.",
        age=age,
    )
    newer = Message(
        "quota.newer_rates",
        "Seasons after {year} get the newer rates of {newest}.",
        year=published.year,
        newest=newest_assessment().year,
    )
    told = {source: True, inferred: published.survival_inferred, older: age > 0}
    told[newer] = published.year < newest_assessment().year
    return tuple(note for note, applies in told.items() if applies)


def _published_note(estimate: MayEstimate) -> Message:
    if (made := assessment_for(estimate.year).year) > estimate.year:
        return Message(
            "quota.hindsight_population",
            "The population is the estimate for May {year} that was published in {made}. It draws "
            "on later counts, so it is not what was known when that season's quota was set.",
            year=estimate.year,
            made=made,
        )
    return Message(
        "quota.published_population",
        "The population is the published estimate for May {year}.",
        year=estimate.year,
    )


def _fitted_note(estimate: MayEstimate) -> Message:
    return Message(
        "quota.fitted_population",
        "The population for May {year} comes from your own fit of the model.",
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
        "{file} holds {count:a name|# names} that we do not know and have not used: {keys}.",
        count=len(parameters.model_extra or ()),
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
        "The rates behind the quota are {age:a year|# years} old, as their data ends in {year}. "
        "Use the official quota, or fit the model to newer counts with `pfgmap flyway fit`.",
        age=now - parameters.year,
        year=parameters.year,
    )
    return (old,)
