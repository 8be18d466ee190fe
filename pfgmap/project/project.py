"""A project folder, and the stages of the work on it: load, fit, and find the quota."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pfgmap.core import Progress, no_progress
from pfgmap.flyway.quota import Quota
from pfgmap.habitat import Habitat
from pfgmap.layers import Landscape, Logs, load_access, load_landscape, load_logs
from pfgmap.project.arguments import Day, as_day
from pfgmap.project.cache import geometry_fingerprint, load_geometry, store_geometry
from pfgmap.schedule import Ledger, make_ledger
from pfgmap.settings import Settings, load_settings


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
    ) -> None:
        self.folder = Path(folder)
        self.outputs = self.folder / "outputs"
        self.progress = progress
        self.settings = settings or load_settings(self.folder)
        tomorrow = datetime.now(self.settings.timezone).date() + timedelta(days=1)
        given = None if start is None else as_day(start, self.settings.timezone)
        self.start = given or self.settings.plan.start or tomorrow
        self._habitat: Habitat | None = None
        self._quota: QuotaAndBag | None = None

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
        return load_access(self.folder, self.settings, self.bare_landscape)

    @cached_property
    def bare_landscape(self) -> Landscape:
        """The layers as their files have them, which is what is measured and cached."""
        if self._stored:
            return self._stored[0]
        return load_landscape(self.folder, self.settings, progress=self.progress)

    @cached_property
    def logs(self) -> Logs:
        """The observations and hunts, which are always read afresh."""
        landscape = self.landscape
        self.progress("Reading the logs")
        return load_logs(self.folder, self.settings, landscape)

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

    def fit(self) -> Habitat:
        """Fit the models, once a command. That is quick, so they are never stored or stale."""
        from pfgmap.habitat import fit_habitat

        if self._habitat is None:
            inputs = self.landscape, self.logs, self.predictors
            self.progress("Fitting the models")
            self._habitat = fit_habitat(*inputs, self.settings, folder=self.folder)
        return self._habitat

    def find_quota(self) -> QuotaAndBag:
        """Give the quota of the season that the plan starts in, and that season's bag."""
        from pfgmap.flyway.quota import area_quota

        if self._quota is None:
            settings, season = self.settings, self.settings.season.year_of(self.start)
            country = settings.area.country
            quota = area_quota(settings.quota, country=country, season=season, folder=self.folder)
            self._quota = less_bag(quota, self.logs, settings, season=season)
        return self._quota

    def store_geometry(self) -> None:
        """Cache the geometry, unless it came from there or a file changed while it was read."""
        if not self._stored and self.fingerprint == geometry_fingerprint(
            self.folder, self.settings
        ):
            self.progress("Keeping the distances for next time")
            store_geometry(self.folder, self.fingerprint, self.bare_landscape, self.predictors)


def less_bag(quota: Quota, logs: Logs, settings: Settings, *, season: int) -> QuotaAndBag:
    """Add up a season's bag, and take it off the area's quota."""
    ledger = make_ledger(logs, settings, season=season, quota=quota.local)
    return QuotaAndBag(replace(quota, remaining=ledger.remaining), ledger)
