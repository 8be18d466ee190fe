"""Load a project's layers from its folder or from frames, gathering every fault on the way."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pfgmap.core import Fault, InputError, Message, Progress, no_progress
from pfgmap.layers.access import lay_over
from pfgmap.layers.catalogue import LANDSCAPE, LOGS, find_layer, stray_files, stray_warning
from pfgmap.layers.crs import crs_name
from pfgmap.layers.crs_diagnosis import FieldBounds
from pfgmap.layers.field_names import names_from_places
from pfgmap.layers.fields import clean_fields, name_municipalities
from pfgmap.layers.landscape import Landscape, LayerReport, Logs
from pfgmap.layers.logs import clean_log
from pfgmap.layers.opening import layer_from_frame, open_layer
from pfgmap.layers.raw_layer import RawLayer
from pfgmap.layers.shapes import clean_features, describe_shapes
from pfgmap.settings import LAYERS_FOLDER, Settings


def load_landscape(
    folder: Path | str, settings: Settings, *, progress: Progress = no_progress
) -> Landscape:
    """Read the fields and the layers around them. An `InputError` holds the faults of them all."""
    return _landscape(Reading(settings, Path(folder), progress=progress))


def load_access(folder: Path | str, settings: Settings, landscape: Landscape) -> Landscape:
    """Lay the access table over a landscape that has none."""
    return _with_access(Reading(settings, Path(folder)), landscape)


def load_logs(folder: Path | str, settings: Settings, landscape: Landscape) -> Logs:
    """Read the observations, hunts, grain counts and neckbands, and place them on the fields."""
    return _logs(Reading(settings, Path(folder)), landscape)


def make_landscape(settings: Settings, **layers: pd.DataFrame | None) -> Landscape:
    """Clean frames as `load_landscape` cleans files. Name each by its layer: `fields=...`."""
    _check_names(layers, [*LANDSCAPE, "access"])
    reading = Reading(settings, frames=layers)
    return _with_access(reading, _landscape(reading))


def make_logs(settings: Settings, landscape: Landscape, **logs: pd.DataFrame | None) -> Logs:
    """Clean frames as `load_logs` cleans files. Name each by its layer: `hunts=...`."""
    _check_names(logs, LOGS)
    return _logs(Reading(settings, frames=logs), landscape)


@dataclass
class Reading:
    """One pass over the files in `folder`, or else over `frames`. Nothing here raises a fault.

    `files` are read in place of those layers' own.
    """

    settings: Settings
    folder: Path | None = None
    frames: Mapping[str, pd.DataFrame | None] = field(default_factory=dict)
    progress: Progress = no_progress
    files: Mapping[str, Path] = field(default_factory=dict)
    reports: list[LayerReport] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    missing: set[str] = field(default_factory=set)

    def landscape(self) -> Landscape | None:
        """Read the layers that seldom change. Give None if the fields cannot be placed."""
        fields, area = self._fields()
        layers = {name: self._features(name, area) for name in LANDSCAPE if name != "fields"}
        if self.folder is not None:
            with self._gathering():
                self.warnings += map(stray_warning, stray_files(self.folder, self.settings))
        if fields is None:
            return None
        is_placed = fields.geometry.notna()
        shapeless = None if is_placed.all() else fields[~is_placed]
        fields = fields if shapeless is None else fields[is_placed].reset_index(drop=True)
        if layers["municipalities"] is not None:
            fields["municipality"] = name_municipalities(fields, layers["municipalities"])
        if layers["places"] is not None:
            nordic = self.settings.area.country is not None
            fields["name"] = names_from_places(fields, layers["places"], nordic=nordic)
        found: dict[str, Any] = {**layers, "shapeless_fields": shapeless}
        return Landscape(
            fields, **found, reports=tuple(self.reports), warnings=tuple(self.warnings)
        )

    def access(self, landscape: Landscape) -> Landscape:
        """Lay the access table over the fields."""
        raw = self._raw("access")
        landscape = lay_over(landscape, raw, self.settings)
        if raw is None:
            return landscape
        self._close(raw, len(raw.cells), "table")
        reports, warnings = (*landscape.reports, self.reports[-1]), landscape.warnings
        return replace(landscape, reports=reports, warnings=(*warnings, *raw.warnings))

    def logs(self, landscape: Landscape | None) -> Logs:
        """Read the dated records. With no landscape, only look for their faults."""
        fields = None if landscape is None else landscape.fields
        area = None if fields is None else _area_of(fields)
        frames: dict[str, Any] = {}
        for name in LOGS:
            if (raw := self._raw(name)) is not None:
                frames |= (found := clean_log(raw, fields, area))
                used = sum(len(found[kind]) for kind in found if kind != "possible_hunts")
                self._close(raw, used, "table" if raw.crs is None else "points")
        casual = self.settings.layers.observations.presence_only
        if "observations" in frames:
            casual = bool(frames["observations"]["presence_only"].all())
        reports, warnings = tuple(self.reports), tuple(self.warnings)
        return Logs(**frames, presence_only=casual, reports=reports, warnings=warnings)

    def _fields(self) -> tuple[gpd.GeoDataFrame | None, FieldBounds | None]:
        if (raw := self._raw("fields")) is None:
            if "fields" in self.missing:
                self.faults.append(_no_fields(self.folder))
            return None, None
        fields, area = clean_fields(raw) or (None, None)
        self._close_map(raw, fields)
        return fields, area

    def _features(self, name: str, area: FieldBounds | None) -> gpd.GeoDataFrame | None:
        if (raw := self._raw(name)) is None:
            return None
        features = clean_features(raw, area)
        self._close_map(raw, features)
        return features

    def _raw(self, name: str) -> RawLayer | None:
        """Open a layer. One that is missing, has no rows or cannot be opened gives None."""
        with self._gathering():
            if (raw := self._open(name)) is not None and len(raw.cells):
                return raw
            self.warnings += raw.warnings if raw else []
            self.missing.add(name)
        return None

    def _open(self, name: str) -> RawLayer | None:
        if self.folder is None:
            frame = self.frames.get(name)
            return None if frame is None else layer_from_frame(frame, name, self.settings)
        if (path := self.files.get(name) or find_layer(self.folder, self.settings, name)) is None:
            return None
        self.progress(f"Reading {name}")
        return open_layer(path, name, self.settings)

    @contextmanager
    def _gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += [fault for fault in error.faults if fault not in self.faults]

    def _close_map(self, raw: RawLayer, frame: gpd.GeoDataFrame | None) -> None:
        if frame is None:
            kind = "table" if raw.shapes is None else describe_shapes(raw.shapes)
            return self._close(raw, 0, kind)
        used = int(frame.geometry.notna().sum())
        return self._close(raw, used, describe_shapes(np.asarray(frame.geometry.array)))

    def _close(self, raw: RawLayer, rows_used: int, geometry: Any) -> None:  # noqa: ANN401
        self.faults += raw.faults
        self.warnings += raw.warnings
        is_inside = self.folder is not None and raw.file.is_relative_to(self.folder)
        file = raw.file.relative_to(self.folder or "") if is_inside else Path(raw.file.name)
        report = LayerReport(
            layer=raw.layer,
            file=file.as_posix(),
            rows_read=len(raw.cells),
            rows_used=rows_used,
            geometry=geometry,
            crs=None if raw.crs is None else crs_name(raw.crs),
            columns=raw.columns,
            notes=(*raw.notes, *raw.warnings),
            credit=raw.options.credit,
            unused_columns=tuple(h for h in raw.headings if h not in raw.columns.values()),
        )
        self.reports.append(report)


def _landscape(reading: Reading) -> Landscape:
    landscape = reading.landscape()
    if landscape is None or reading.faults:
        raise InputError(*reading.faults)
    return landscape


def _with_access(reading: Reading, landscape: Landscape) -> Landscape:
    landscape = reading.access(landscape)
    if reading.faults:
        raise InputError(*reading.faults)
    return landscape


def _logs(reading: Reading, landscape: Landscape) -> Logs:
    logs = reading.logs(landscape)
    if reading.faults:
        raise InputError(*reading.faults)
    return logs


def _check_names(given: Collection[str], known: Collection[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise TypeError(f"{unknown[0]!r} is none of these layers: {', '.join(known)}")


def _area_of(fields: gpd.GeoDataFrame) -> FieldBounds:
    """Bound the centres, which is near enough and spares a pass over the outlines."""
    x, y = fields["x"], fields["y"]
    return FieldBounds(fields.crs, (x.min(), y.min(), x.max(), y.max()))


def _no_fields(folder: Path | None) -> Fault:
    remedy = (
        "Run `pfgmap import` on a download of fields, put a file such as fields.gpkg or fields.csv "
        "here, or set path under [layers.fields] in pfgmap.toml."
    )
    if folder is None:
        return Fault("There are no fields.", "Give a frame of them as `fields`.")
    return Fault("There is no fields layer, or it has no rows.", remedy, folder / LAYERS_FOLDER)
