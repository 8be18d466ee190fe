"""What a reader must be told about the layers behind the maps: what is missing or sparse."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pfgmap._messages import Message
from pfgmap.habitat.fitting._candidates import CANDIDATES, ROOST, in_words
from pfgmap.habitat.fitting._defaults import THREE_PREDICTORS
from pfgmap.habitat.fitting._fitted import Basis
from pfgmap.habitat.fitting._units import Units
from pfgmap.layers._landscape import Landscape


def layer_warnings(basis: Basis, landscape: Landscape, fields: pd.DataFrame) -> Iterator[Message]:
    """Give the warnings, those that most limit the maps first."""
    yield from _missing(basis)
    yield from _incomplete(basis, fields)
    if "connected_field" in fields:
        yield from _connected(landscape, basis.units)


def _missing(basis: Basis) -> Iterator[Message]:
    units, fits = basis.units, (basis.occurrence, basis.return_time)
    wanted = {name for fit in fits if not fit.borrowed for name in THREE_PREDICTORS[fit.model.kind]}
    if ROOST not in units.columns:
        yield Message(
            "habitat.no_roosts",
            "No roosts are known. Distance to a roost matters most to geese, so the maps say "
            "little until a roosts layer is added.",
        )
    if missing := [n for n in CANDIDATES if n in wanted - {ROOST} and n not in units.columns]:
        yield Message(
            "habitat.missing",
            "Left out of the models for lack of data: {predictors}.",
            predictors=in_words(missing),
        )


def _incomplete(basis: Basis, fields: pd.DataFrame) -> Iterator[Message]:
    units, fits = basis.units, (basis.occurrence, basis.return_time)
    for name, share in units.sparse_roads.items():
        yield Message(
            "habitat.sparse_roads",
            "The road layer looks incomplete: for {percent:.0f}% of the fields the {predictor} is "
            "over {metres:,} m, the most in the study. Default and stored models leave it out.",
            percent=100 * share,
            predictor=CANDIDATES[name].label,
            metres=int(CANDIDATES[name].high),
        )
    used = [n for n in units.predictors if any(n in fit.model.predictors for fit in fits)]
    for name in used:
        if gaps := int(np.isnan(units.columns[name])[units.of_field].sum()):
            yield Message(
                "habitat.gaps",
                "Fields with unknown {predictor}, which get a typical value: {n:,}.",
                predictor=CANDIDATES[name].label,
                n=gaps,
            )
    if far := int(fields["far_from_roost"].sum()):
        yield Message(
            "habitat.far_from_roost",
            "Fields more than {km:.1f} km from every known roost, further than any in the study: "
            "{n:,} of {total:,}. If geese feed there, roosts may be missing.",
            km=CANDIDATES[ROOST].high / 1000,
            n=far,
            total=len(fields),
        )


def _connected(landscape: Landscape, units: Units) -> Iterator[Message]:
    if len(units) == len(units.of_field):
        yield Message(
            "habitat.nothing_connected",
            "No parcels were merged into connected fields. That takes polygons that adjoin.",
        )
    elif landscape.roads is None or landscape.barriers is None:
        yield Message(
            "habitat.connected_blind",
            "Connected fields may be too large, as a roads or barriers layer is missing.",
        )
