"""A project folder, and the stages of the work on it: load, fit, and find the quota."""

import getpass
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from pfgmap import schedule
from pfgmap.core import InputError, Message, Progress, no_progress
from pfgmap.flyway.quota import Quota
from pfgmap.habitat import Habitat, watched_hunts
from pfgmap.layers import Landscape, Logs, load_access, load_landscape, load_logs
from pfgmap.project.arguments import Day, as_day
from pfgmap.project.cache.fingerprints import (
    geometry_fingerprint,
    habitat_fingerprint,
    overlay_fingerprint,
    site_fingerprint,
)
from pfgmap.project.cache.land import load_geometry, load_habitat, store_geometry, store_habitat
from pfgmap.project.cache.outputs import forget_outputs
from pfgmap.schedule import (
    RECORD_FILE,
    Area,
    Ledger,
    Record,
    Report,
    make_ledger,
    read_record,
    with_stands,
)
from pfgmap.settings import Settings, load_settings

if TYPE_CHECKING:
    from pfgmap.publish import FittedArea


class QuotaAndBag(NamedTuple):
    """A season's quota, less the bag that its ledger adds up."""

    quota: Quota
    ledger: Ledger


class Project:
    """One command's view of a project. It writes nothing but, when told to, the cache."""

    def __init__(
        self,
        folder: Path | str,
        *,
        progress: Progress = no_progress,
        settings: Settings | None = None,
        start: Day | None = None,
        today: date | None = None,
    ) -> None:
        self.folder = Path(folder)
        self.outputs = self.folder / "outputs"
        self.progress = progress
        self.settings = settings or load_settings(self.folder)
        self._today = today
        given = None if start is None else as_day(start, self.settings.timezone)
        self.start = given or self.settings.plan.start or self.today + timedelta(days=1)
        self._habitat: Habitat | None = None
        self._overlay = self._fitted_to = ""
        self._is_geometry_stored = self._is_habitat_unstored = False
        self._quotas: dict[int, QuotaAndBag] = {}

    @property
    def today(self) -> date:
        """The area's day by the clock, unless another has been named."""
        return self._today or datetime.now(self.settings.timezone).date()

    @property
    def season(self) -> int:
        """The season that the plan starts in."""
        return self.settings.season.year_of(self.start)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that the landscape and its predictors depend on."""
        return geometry_fingerprint(self.folder, self.settings)

    @cached_property
    def _stored(self) -> tuple[Landscape, pd.DataFrame] | None:
        self.progress("Reading the layers")
        return load_geometry(self.folder, self.fingerprint)

    @cached_property
    def landscape(self) -> Landscape:
        """The layers that seldom change, under the access table, which is always read afresh."""
        bare = self.bare_landscape
        self._overlay = overlay_fingerprint(self.folder, self.settings)
        return load_access(self.folder, self.settings, bare)

    @cached_property
    def bare_landscape(self) -> Landscape:
        """The layers as their files have them, which is what is measured and cached."""
        if self._stored:
            return self._stored[0]
        landscape = load_landscape(self.folder, self.settings, progress=self.progress)
        return with_stands(landscape, self.settings)

    @cached_property
    def logs(self) -> Logs:
        """The observations and hunts, which are always read afresh."""
        record = self.record  # first, so that a report on its way to the log is in one of them
        return self._completed(self.bare_logs, record)

    @cached_property
    def bare_logs(self) -> Logs:
        """The logs as their files have them, without the reports that wait."""
        landscape = self.landscape
        self.progress("Reading the logs")
        return load_logs(self.folder, self.settings, landscape)

    def with_hunts(self, hunts: pd.DataFrame, *, settled: Collection[Report]) -> "Project":
        """Give the project as it will be with a new hunt log, which has the `settled` reports."""
        after = Project(
            self.folder, progress=self.progress, settings=self.settings, start=self.start
        )
        loaded = ("fingerprint", "_overlay", "_stored", "landscape", "bare_landscape", "predictors")
        vars(after).update({name: getattr(self, name) for name in loaded})
        waiting = tuple(report for report in after.record.reports if report not in settled)
        after.record = replace(after.record, reports=waiting)
        after.logs = after._completed(replace(self.logs, hunts=hunts), after.record)
        return after

    def _completed(self, logs: Logs, record: Record) -> Logs:
        if not record.revision:
            return logs
        return schedule.with_record(logs, record, self.landscape, self.settings)

    @cached_property
    def predictors(self) -> pd.DataFrame:
        """Each field's size and distances."""
        from pfgmap.habitat import measure_predictors

        if self._stored:
            return self._stored[1]
        landscape = self.bare_landscape
        self.progress("Measuring distances")
        return measure_predictors(landscape, self.settings)

    def load(self) -> tuple[Landscape, Logs]:
        """Read the layers and the logs."""
        return self.landscape, self.logs

    def fit(self, *, afresh: bool = False) -> Habitat:
        """Fit the models, or recall their values. Only those fitted `afresh` have the models."""
        if self._habitat is not None and (self._habitat.fitted or not afresh):
            return self._habitat
        inputs = self.landscape, self.logs, self.predictors
        self._fitted_to = self._habitat_fingerprint()
        self._habitat = None if afresh else self._recalled_habitat()
        if self._habitat is None:
            from pfgmap.habitat import fit_habitat

            self.progress("Fitting the models")
            self._is_habitat_unstored = True
            self._habitat = fit_habitat(*inputs, self.settings, folder=self.folder)
        return self._habitat

    def fitted_area(self) -> "FittedArea":
        """Give what a text for the teams needs of the project."""
        from pfgmap.publish import FittedArea

        return FittedArea(self.settings, self.fit())

    def _recalled_habitat(self) -> Habitat | None:
        return self._stored and load_habitat(self.folder, self._fitted_to, self.landscape)

    def site_fingerprint(self, *parts: str) -> str:
        """Digest what an output rests on that shows the fitted land and some `parts`."""
        self.fit()
        return site_fingerprint(self.settings, self._fitted_to, *parts)

    def _habitat_fingerprint(self) -> str:
        return habitat_fingerprint(self.fingerprint, self._overlay, self.logs)

    def find_quota(self) -> QuotaAndBag:
        """Give the quota of the season that the plan starts in, and that season's bag."""
        return self.quota_of(self.season)

    def quota_of(self, season: int) -> QuotaAndBag:
        """Give any season's quota and bag."""
        from pfgmap.flyway.quota import area_quota

        if season not in self._quotas:
            settings, country = self.settings, self.settings.area.country
            quota = area_quota(settings.quota, country=country, season=season, folder=self.folder)
            self._quotas[season] = less_bag(quota, self.logs, settings, season=season)
        return self._quotas[season]

    @cached_property
    def area(self) -> Area:
        """The land as the rules see it."""
        return Area(self.landscape, self.fit(), self.settings)

    @cached_property
    def record(self) -> Record:
        """The bookings as they were stored when first asked for."""
        return read_record(self.folder)

    @cached_property
    def standing(self) -> "schedule.Standing":
        """Those bookings, settled by the log."""
        return self.at(self.record)

    @cached_property
    def unsafe(self) -> "tuple[schedule.Unsafe, ...]":
        """The bookings that now break a rule."""
        return schedule.unsafe_bookings(self.standing) if self.record.entries else ()

    @cached_property
    def _conditions(self) -> "schedule.Conditions":
        return schedule.Conditions(
            self.area, self.logs, self.folder, lambda year: self.quota_of(year).ledger.remaining
        )

    def at(self, record: Record) -> "schedule.Standing":
        """Give the bookings of any revision, settled by the log."""
        known: schedule.Standing | None = vars(self).get("standing")
        if known and known.record is record and known.clock == self.today:
            return known
        return schedule.Standing(self._conditions, record, self.today, self._today is not None)

    def move_to(self, record: Record) -> None:
        """Go by another revision of the bookings from now on."""
        if (standing := self.at(record)) is not vars(self).get("standing"):
            self.record, self.standing = record, standing
            vars(self).pop("unsafe", None)

    def read_bookings(self) -> None:
        """Go by the bookings as they are stored now."""
        self.move_to(read_record(self.folder, known=self.record))

    def alerts(self) -> tuple[Message, ...]:
        """Say which bookings are unsafe and whom to tell. Every command does."""
        found = [unsafe.warning for unsafe in self.unsafe]
        if self.record.entries:
            found += schedule.overdrawn(self.standing, self.unsafe)
        for copy in sorted((self.folder / RECORD_FILE).parent.glob("bookings*onfli*.sqlite")):
            found.append(
                Message(
                    "project.sync_conflict",
                    "{file} shows that hunts were booked on two machines at once. Its bookings are "
                    "not counted. Book again what is missing, and delete it.",
                    file=f"data/{copy.name}",
                )
            )
        return tuple(found)

    def take_geometry(self, earlier: "Project") -> None:
        """Use the layers that an earlier view has loaded, if their files are still the same."""
        if earlier.fingerprint == self.fingerprint:
            self._stored = earlier.bare_landscape, earlier.predictors

    def take_land(self, earlier: "Project") -> None:
        """Use what an earlier view has worked out, where only the hunts have changed since."""
        self.fingerprint, self.landscape = earlier.fingerprint, earlier.landscape
        self._overlay = earlier._overlay
        self.take_geometry(earlier)
        now, before = watched_hunts(self.logs), watched_hunts(earlier.logs)
        if now is before is None or (now is not None and now.equals(before)):
            self._habitat, self.area = earlier.fit(), earlier.area
            self._fitted_to = earlier._fitted_to

    def store_geometry(self) -> None:
        """Cache the geometry and the habitat, unless a file changed while it was read."""
        if not self._stored and not self._is_geometry_stored:
            if self.fingerprint != geometry_fingerprint(self.folder, self.settings):
                forget_outputs(self.folder)
                return
            store_geometry(self.folder, self.fingerprint, self.bare_landscape, self.predictors)
            self._is_geometry_stored = True
        if self._habitat and self._is_habitat_unstored:
            self._is_habitat_unstored = False
            if self._overlay == overlay_fingerprint(self.folder, self.settings):
                store_habitat(self.folder, self._fitted_to, self.landscape, self._habitat)


def less_bag(quota: Quota, logs: Logs, settings: Settings, *, season: int) -> QuotaAndBag:
    """Add up a season's bag, and take it off the area's quota."""
    ledger = make_ledger(logs, settings, season=season, quota=quota.local)
    return QuotaAndBag(replace(quota, remaining=ledger.remaining), ledger)


def booking_alerts(folder: Path | str) -> tuple[Message, ...]:
    """Give the alerts for a command that has not loaded the project, and reports its own faults."""
    with suppress(InputError):
        if read_record(Path(folder)).entries:
            return Project(folder).alerts()
    return ()


def user_name() -> str:
    """Name whoever gave the command, for the bookings' history."""
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        return "coordinator"
