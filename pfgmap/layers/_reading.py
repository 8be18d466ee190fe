"""Go through the layers, and gather what was understood and every fault on the way."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pfgmap._errors import Fault, InputError
from pfgmap._messages import Message, Progress, no_progress
from pfgmap._settings._whole import Settings
from pfgmap.layers._catalogue import LANDSCAPE, LOGS
from pfgmap.layers._crs import crs_name
from pfgmap.layers._features import clean_features
from pfgmap.layers._fields import clean_fields, name_municipalities
from pfgmap.layers._find import LAYERS_FOLDER, find_layer, stray_files, stray_warning
from pfgmap.layers._landscape import Landscape, LayerReport, Logs
from pfgmap.layers._logs import clean_log
from pfgmap.layers._open import frame_sheet, open_sheet
from pfgmap.layers._shapes import describe_shapes
from pfgmap.layers._sheet import Sheet
from pfgmap.layers._whereabouts import Area


@dataclass
class Reading:
    """One pass over the files in `folder`, or else over `frames`. Nothing here raises a fault."""

    settings: Settings
    folder: Path | None = None
    frames: Mapping[str, pd.DataFrame | None] = field(default_factory=dict)
    progress: Progress = no_progress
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
        found: dict[str, Any] = {**layers, "shapeless_fields": shapeless}
        return Landscape(
            fields, **found, reports=tuple(self.reports), warnings=tuple(self.warnings)
        )

    def logs(self, landscape: Landscape | None) -> Logs:
        """Read the dated records. With no landscape, only look for their faults."""
        fields = None if landscape is None else landscape.fields
        area = None if fields is None else _area_of(fields)
        frames: dict[str, Any] = {}
        for name in LOGS:
            if (sheet := self._sheet(name)) is not None:
                frames |= (found := clean_log(sheet, fields, area))
                used = sum(len(found[kind]) for kind in found if kind != "possible_hunts")
                self._close(sheet, used, "table" if sheet.crs is None else "points")
        casual = self.settings.layers.observations.presence_only
        if "observations" in frames:
            casual = bool(frames["observations"]["presence_only"].all())
        reports, warnings = tuple(self.reports), tuple(self.warnings)
        return Logs(**frames, presence_only=casual, reports=reports, warnings=warnings)

    def _fields(self) -> tuple[gpd.GeoDataFrame | None, Area | None]:
        if (sheet := self._sheet("fields")) is None:
            if "fields" in self.missing:
                self.faults.append(_no_fields(self.folder))
            return None, None
        fields, area = clean_fields(sheet) or (None, None)
        self._close_map(sheet, fields)
        return fields, area

    def _features(self, name: str, area: Area | None) -> gpd.GeoDataFrame | None:
        if (sheet := self._sheet(name)) is None:
            return None
        features = clean_features(sheet, area)
        self._close_map(sheet, features)
        return features

    def _sheet(self, name: str) -> Sheet | None:
        """Open a layer. One that is missing, has no rows or cannot be opened gives None."""
        with self._gathering():
            if (sheet := self._open(name)) is not None and len(sheet.cells):
                return sheet
            self.warnings += sheet.warnings if sheet else []
            self.missing.add(name)
        return None

    def _open(self, name: str) -> Sheet | None:
        if self.folder is None:
            frame = self.frames.get(name)
            return None if frame is None else frame_sheet(frame, name, self.settings)
        if (path := find_layer(self.folder, self.settings, name)) is None:
            return None
        self.progress(f"Reading {name}")
        return open_sheet(path, name, self.settings)

    @contextmanager
    def _gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += [fault for fault in error.faults if fault not in self.faults]

    def _close_map(self, sheet: Sheet, frame: gpd.GeoDataFrame | None) -> None:
        if frame is None:
            kind = "table" if sheet.shapes is None else describe_shapes(sheet.shapes)
            return self._close(sheet, 0, kind)
        used = int(frame.geometry.notna().sum())
        return self._close(sheet, used, describe_shapes(np.asarray(frame.geometry.array)))

    def _close(self, sheet: Sheet, rows_used: int, geometry: Any) -> None:  # noqa: ANN401
        self.faults += sheet.faults
        self.warnings += sheet.warnings
        is_inside = self.folder is not None and sheet.file.is_relative_to(self.folder)
        file = sheet.file.relative_to(self.folder or "") if is_inside else Path(sheet.file.name)
        report = LayerReport(
            layer=sheet.layer,
            file=file.as_posix(),
            rows_read=len(sheet.cells),
            rows_used=rows_used,
            geometry=geometry,
            crs=None if sheet.crs is None else crs_name(sheet.crs),
            columns=sheet.columns,
            notes=(*sheet.notes, *sheet.warnings),
            credit=sheet.options.credit,
            unused_columns=tuple(h for h in sheet.headings if h not in sheet.columns.values()),
        )
        self.reports.append(report)


def _area_of(fields: gpd.GeoDataFrame) -> Area:
    """Bound the centres, which is near enough and spares a pass over the outlines."""
    x, y = fields["x"], fields["y"]
    return Area(fields.crs, (x.min(), y.min(), x.max(), y.max()))


def _no_fields(folder: Path | None) -> Fault:
    remedy = (
        "Run `pfgmap import` on a download of fields, put a file such as fields.gpkg or fields.csv "
        "here, or set path under [layers.fields] in pfgmap.toml."
    )
    if folder is None:
        return Fault("There are no fields.", "Give a frame of them as `fields`.")
    return Fault("There is no fields layer, or it has no rows.", remedy, folder / LAYERS_FOLDER)
