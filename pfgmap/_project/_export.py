"""Files for GIS, spreadsheets and print."""

from collections.abc import Sequence
from pathlib import Path

from pfgmap._errors import Fault, InputError
from pfgmap._messages import Progress, no_progress
from pfgmap._project._delivery import Delivery, deliver
from pfgmap._project._project import Project
from pfgmap._project._results import gather, site_warnings
from pfgmap._project._written import Written
from pfgmap.publish._file_names import file_stem
from pfgmap.publish._results import Results
from pfgmap.publish._selection import municipality_name
from pfgmap.publish.gis._field_table import write_field_tables
from pfgmap.publish.gis._rasters import RASTER_FILES, write_rasters
from pfgmap.schedule._plan import Plan

_TABLES, _SHEETS = ("gpkg", "csv", "xlsx"), ("png", "pdf")
_FORMATS = ("tif", *_TABLES, *_SHEETS)


def export_project(
    folder: Path | str = ".",
    *,
    formats: Sequence[str] = ("tif", "gpkg", "csv", "xlsx", "png"),
    resolution_m: float | None = None,
    crs: str | None = None,
    municipality: str | None = None,
    progress: Progress = no_progress,
) -> Written:
    """Write GeoTIFFs with QGIS styles, the field table, and maps to print.

    `formats` may also hold "pdf". `resolution_m` and `crs` override the `[export]` settings.
    One municipality's files go to `outputs/municipalities/<name>/`, beside those of the whole area.
    """
    chosen = _checked(formats)
    project = Project(folder, progress=progress)
    # None of these files shows a hunt, so there is no need to solve for them.
    results = gather(project, plan=Plan(project.start, 1, (), expected_bag=0, gap=0))
    target = "outputs"
    if municipality is not None:
        municipality = municipality_name(results, municipality)
        target = f"outputs/municipalities/{file_stem(municipality)}"
    with deliver(project, replaces=raster_patterns(target) if "tif" in chosen else ()) as delivery:
        add_gis_files(
            delivery,
            results,
            formats=chosen,
            target=target,
            resolution_m=resolution_m,
            crs=crs,
            municipality=municipality,
        )
    return Written(delivery.files, delivery.all_warnings(site_warnings(project)))


def add_gis_files(
    delivery: Delivery,
    results: Results,
    *,
    formats: Sequence[str] = ("tif", "gpkg"),
    target: str = "outputs",
    resolution_m: float | None = None,
    crs: str | None = None,
    municipality: str | None = None,
) -> None:
    """Write the chosen formats into the project's folder `target`."""
    folder, progress = delivery.folder(target), delivery.project.progress
    if "tif" in formats:
        progress("Writing the GeoTIFFs")
        delivery.warnings += write_rasters(
            results, folder, resolution_m=resolution_m, crs=crs, municipality=municipality
        )
    if tables := [name for name in _TABLES if name in formats]:
        progress("Writing the field table")
        delivery.warnings += write_field_tables(
            results, folder, formats=tables, crs=crs, municipality=municipality
        )
    if sheets := [name for name in _SHEETS if name in formats]:
        from pfgmap.publish.pictures._map_sheet import write_map_sheets

        progress("Drawing the maps for print")
        delivery.warnings += write_map_sheets(
            results, folder, formats=sheets, municipality=municipality
        )


def raster_patterns(target: str) -> tuple[str, ...]:
    """Name the rasters that a new set replaces: a default model has no intervals to write."""
    return tuple(f"{target}/{pattern}" for pattern in RASTER_FILES)


def _checked(formats: Sequence[str]) -> list[str]:
    names = formats.split(",") if isinstance(formats, str) else ",".join(formats).split(",")
    chosen = [name.strip().lower().removeprefix(".") for name in names]
    remedy = f"Choose among {', '.join(_FORMATS)}."
    faults = [
        Fault(f"{n!r} is no format that we write.", remedy) for n in chosen if n not in _FORMATS
    ]
    if faults:
        raise InputError(*faults)
    return chosen
