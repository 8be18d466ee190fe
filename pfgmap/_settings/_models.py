"""`[models]`: choices in how the site models are fitted."""

from pathlib import Path
from typing import Literal

from pfgmap._settings._section import Section


class ModelSettings(Section):
    """How occurrence and return time are fitted, or where stored models are taken from.

    `predictors` is "three" for the study's regional models, or "five" for those that pass the
    correlation screen. The paths name files that `pfgmap fit` wrote in another project.
    """

    connected_fields: bool = False
    predictors: Literal["three", "five"] = "three"
    return_fit: Literal["linear", "censored"] = "linear"
    occurrence_from: Path | None = None
    return_time_from: Path | None = None
