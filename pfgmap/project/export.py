"""Files for GIS, spreadsheets and print."""

from collections.abc import Sequence
from pathlib import Path

from pfgmap.core import Fault, InputError, Progress, Written, file_stem, no_progress
from pfgmap.project.delivery import Delivery, deliver
from pfgmap.project.project import Project
from pfgmap.project.results import gather_results, site_warnings
from pfgmap.project.written_plan import plan_start
from pfgmap.publish import (
    RASTER_FILES,
    TABLE_FORMATS,
    Results,
    municipality_name,
    write_field_tables,
    write_rasters,
)
from pfgmap.schedule import Plan

_PRINTED = ("png", "pdf")
_FORMATS = ("tif", *TABLE_FORMATS, *_PRINTED)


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

    Parameters
    ----------
    folder
        The project's folder.
    formats
        Any of `tif`, `gpkg`, `csv`, `xlsx`, `png` and `pdf`.
    resolution_m
        The pixel size in metres. Default: `[export]`, else one that suits the area.
    crs
        The coordinate system, such as `"EPSG:25832"`. The same defaults.
    municipality
        Write only this one, to `outputs/municipalities/<name>/`.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Written
        The files.
    """
    chosen = _checked(formats)
    project = Project(folder, progress=progress)
    project.start = plan_start(project)
    # None of these files shows a hunt, so there is no need to solve for them.
    results = gather_results(project, plan=Plan(project.start, 1, (), expected_bag=0, gap=0))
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
    if tables := [name for name in TABLE_FORMATS if name in formats]:
        progress("Writing the field table")
        delivery.warnings += write_field_tables(
            results, folder, formats=tables, crs=crs, municipality=municipality
        )
    if printed := [name for name in _PRINTED if name in formats]:
        from pfgmap.publish import write_printed_maps

        progress("Drawing the maps for print")
        delivery.warnings += write_printed_maps(
            results, folder, formats=printed, municipality=municipality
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
