"""Forecast each season's fields with geese from the seasons before it, with four models.

    pip install elapid
    python -m benchmarks.forward PROJECT_FOLDER [SEASONS_TO_FIT]

Each model gets the records of the three seasons before, unless another number is given, and ranks
all fields. The AUC is for having a sighting in the season: over all fields, and over those with
none before. Maxent has elapid's defaults, and is run on the study's predictors, and on those and
the coordinates, which lets it too learn where geese have been.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from elapid import MaxentModel
from sklearn.metrics import roc_auc_score

from benchmarks.maxent import copied
from pfgmap.core import Floats
from pfgmap.habitat import fit_habitat, sightings
from pfgmap.project.project import Project


def maxent(predictors: pd.DataFrame, used: pd.Series) -> Floats:
    filled = predictors.fillna(predictors.median())
    model = MaxentModel(n_cpus=1)
    model.fit(filled, used.astype(int))
    return np.ravel(model.predict(filled))


def forecast(project: Project, season: int, seasons_to_fit: int) -> pd.DataFrame:
    records = sightings(project.logs, project.settings.season)
    earlier = records["season"].between(season - seasons_to_fit, season - 1)
    logs = replace(project.logs, observations=project.logs.observations[earlier], hunts=None)
    start = time.process_time()
    habitat = fit_habitat(project.landscape, logs, project.predictors, project.settings)
    seconds, fields = time.process_time() - start, habitat.fields
    before, names = fields["seasons_seen"] > 0, list(habitat.occurrence.predictors)
    rankings = pd.DataFrame(
        {
            "pfgmap": fields["occurrence"],
            "study": fields["occurrence_landscape"],
            "used before": before,
            "Maxent": maxent(fields[names], before),
            "Maxent with x, y": maxent(fields[[*names, "x", "y"]], before),
        }
    )
    used = fields.index.isin(records.loc[records["seen"] & (records["season"] == season), "field"])
    parts = {"all": np.ones(len(fields), dtype=bool), "not used before": ~before.to_numpy()}
    return pd.DataFrame(
        {"fields": part, "season": season, "with geese": used[rows].sum()}
        | {name: roc_auc_score(used[rows], ranks[rows]) for name, ranks in rankings.items()}
        | {"our CPU s": seconds}
        for part, rows in parts.items()
    )


def main() -> None:
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    seasons_to_fit = int(sys.argv[2]) if len(sys.argv) > 2 else 3
    with copied(Path(sys.argv[1])) as project:
        seasons = np.unique(sightings(project.logs, project.settings.season)["season"])
        tested = seasons[seasons_to_fit:]
        if not len(tested):
            raise SystemExit(f"This needs records from over {seasons_to_fit} seasons.")
        table = pd.concat(forecast(project, int(one), seasons_to_fit) for one in tested)
    for part, rows in table.groupby("fields"):
        by_season = rows.drop(columns="fields").set_index("season").astype(float)
        by_season.loc["mean"] = by_season.mean()
        print(f"\nForward AUC, fields: {part}\n{by_season.round(3).to_string()}")


if __name__ == "__main__":
    main()
