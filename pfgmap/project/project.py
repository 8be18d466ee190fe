"""A project folder, and each stage of the work on it, computed when first asked for."""

from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path

import pandas as pd

from pfgmap.core import Progress, no_progress
from pfgmap.flyway.quota import Quota
from pfgmap.habitat import Habitat
from pfgmap.layers import Landscape, Logs, load_landscape, load_logs
from pfgmap.project.cache import geometry_fingerprint, load_geometry, store_geometry
from pfgmap.schedule import Ledger, make_ledger
from pfgmap.settings import Settings, load_settings


class Project:
    """One command's view of a project. It writes nothing but, when told to, the cache."""

    def __init__(
        self,
        folder: Path | str,
        *,
        progress: Progress = no_progress,
        settings: Settings | None = None,
        start: date | None = None,
    ) -> None:
        self.folder = Path(folder)
        self.outputs = self.folder / "outputs"
        self.progress = progress
        self.settings = settings or load_settings(self.folder)
        tomorrow = datetime.now(self.settings.timezone).date() + timedelta(days=1)
        self.start = start or self.settings.plan.start or tomorrow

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
        """The fields and the other layers that seldom change."""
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
        landscape = self.landscape
        self.progress("Measuring distances")
        return measure_predictors(landscape, self.settings)

    @cached_property
    def habitat(self) -> Habitat:
        """The models and their predictions. Fitting is quick, so they are never out of date."""
        from pfgmap.habitat import fit_habitat

        inputs = self.landscape, self.logs, self.predictors
        self.progress("Fitting the models")
        return fit_habitat(*inputs, self.settings, folder=self.folder)

    @cached_property
    def quota(self) -> Quota:
        """The quota of the season that the plan starts in, less that season's bag."""
        from pfgmap.flyway.quota import area_quota

        season = self.settings.season.year_of(self.start)
        bag = make_ledger(self.logs, self.settings, season=season, quota=None).bag
        country = self.settings.area.country
        return area_quota(
            self.settings.quota, country=country, season=season, bag=bag, folder=self.folder
        )

    @cached_property
    def ledger(self) -> Ledger:
        """That season's bag against the area's quota."""
        season = self.settings.season.year_of(self.start)
        return make_ledger(self.logs, self.settings, season=season, quota=self.quota.local)

    def store_geometry(self) -> None:
        """Cache the geometry, unless it came from there or a file changed while it was read."""
        if not self._stored and self.fingerprint == geometry_fingerprint(
            self.folder, self.settings
        ):
            self.progress("Keeping the distances for next time")
            store_geometry(self.folder, self.fingerprint, self.landscape, self.predictors)
