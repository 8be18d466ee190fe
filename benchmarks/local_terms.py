"""The local terms on made-up surveys whose truth is known, and what they cost on many fields.

    python -m benchmarks.local_terms [SURVEYS]
    python -m benchmarks.local_terms --fields 600000

Each survey has 1,500 fields. The chance over the whole survey follows the landscape, with or
without favourites: effects of the field itself (SD 1.5 in log-odds) and of its patch (SD 1). The
error and the intervals' cover are of that chance. The AUC is that to be expected next season.
"""

import argparse
import time

import numpy as np
import pandas as pd
import shapely

from pfgmap.layers import Landscape
from tests.habitat.seasons import favourites, in_one_of, next_season_auc, surveyed
from tests.habitat.world import SIDE_M, World, field_layer, layer, make_world

_KINDS = {"no favourites": {}, "favourites": {"own": 1.5, "near": 1.0}, "noise": None}


def one_survey(kind: str, seasons: int, seed: int) -> dict[str, float]:
    world, rng, effects = make_world(), np.random.default_rng([seasons, seed]), _KINDS[kind]
    truth = np.full(len(world), 0.4) if effects is None else favourites(world, rng, **effects)
    habitat = surveyed(world, rng, truth, seasons).fit()
    fields, chance = habitat.fields, in_one_of(seasons, truth)
    covered = (fields["occurrence_low"] <= truth) & (truth <= fields["occurrence_high"])
    return {
        "terms used": bool(habitat.occurrence.local_terms),
        "no skill": habitat.occurrence.no_skill,
        "error": np.abs(fields["occurrence"] - truth).mean(),
        "study's error": np.abs(fields["occurrence_landscape"] - truth).mean(),
        "cover": covered.mean(),
        "AUC": next_season_auc(chance, fields["occurrence"]),
        "study's AUC": next_season_auc(chance, fields["occurrence_landscape"]),
        "used before": next_season_auc(chance, fields["seasons_seen"] > 0),
    }


def time_many_fields(size: int, seasons: int = 5) -> None:
    """Fit a country in which every field is surveyed, with the local terms and without."""
    small, rng = make_world(), np.random.default_rng(0)
    side_m, like = SIDE_M * np.sqrt(size / len(small)), rng.integers(0, len(small), size)
    known = small.landscape.fields.iloc[like]
    points = shapely.points(rng.uniform(0, side_m, (size, 2)))
    fields = field_layer(points, known["area_m2"].to_numpy(), known["crop_group"].to_numpy())
    whole = layer([shapely.box(0, 0, side_m, side_m)], visits=[np.nan])
    land = Landscape(fields, survey=whole)
    world = World(land, small.predictors.iloc[like].reset_index(drop=True))
    world = surveyed(world, rng, world.occurrence * rng.random(size) ** 2, seasons)
    small.with_geese(rng.random(len(small)) < 0.3).fit()  # so that neither pays for the imports
    print(f"{size:,} fields, {len(world.logs.observations):,} records in {seasons} seasons")
    for local_terms in (False, True):
        start = time.process_time()
        used = world.fit(local_terms=local_terms).occurrence.local_terms
        print(f"local_terms = {local_terms}: {time.process_time() - start:.1f} CPU s, using {used}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("surveys", type=int, nargs="?", default=30)
    parser.add_argument("--fields", type=int)
    asked = parser.parse_args()
    if asked.fields:
        time_many_fields(asked.fields)
        return
    table = pd.DataFrame(
        {"planted": kind, "seasons": seasons} | one_survey(kind, seasons, seed)
        for kind in _KINDS
        for seasons in (1, 4)
        for seed in range(asked.surveys)
    )
    print(table.groupby(["planted", "seasons"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
