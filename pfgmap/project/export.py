"""Files for GIS, spreadsheets and print."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from pfgmap import publish
from pfgmap.core import (
    Fault,
    InputError,
    Message,
    Progress,
    Written,
    file_stem,
    no_progress,
    side_threads,
)
from pfgmap.project.cache.fingerprints import rows_digest
from pfgmap.project.cache.outputs import made_or_kept
from pfgmap.project.delivery import Delivery, deliver
from pfgmap.project.project import Project
from pfgmap.project.results import results_for_gis, site_warnings
from pfgmap.project.written_plan import plan_start
from pfgmap.publish import Results
from pfgmap.schedule import Plan

_Writer: TypeAlias = Callable[[Results, Path], tuple[Message, ...]]
_PRINTED = ("png", "pdf")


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
    results, target = _without_plan(project), "outputs"
    if municipality is not None:
        municipality = publish.municipality_name(results, municipality)
        target = f"outputs/municipalities/{file_stem(municipality)}"
    replaces = raster_patterns(target) if "tif" in chosen else ()
    with deliver(project, replaces=replaces) as delivery, side_threads() as side:
        into, rasters = delivery.folder(target), None
        if "tif" in chosen:
            write = partial(publish.write_rasters, resolution_m=resolution_m, crs=crs)
            rasters = side.submit(write, _own_copy(results), into, municipality=municipality)
        if tables := [name for name in publish.TABLE_FORMATS if name in chosen]:
            progress("Writing the field table")
            delivery.warnings += publish.write_field_tables(
                results, into, formats=tables, crs=crs, municipality=municipality
            )
        if printed := [name for name in _PRINTED if name in chosen]:
            progress("Drawing the maps for print")
            delivery.warnings += publish.write_printed_maps(
                results, into, formats=printed, municipality=municipality
            )
        if rasters:
            progress("Writing the GeoTIFFs")
            delivery.warnings[:0] = rasters.result()
    return Written(delivery.files, delivery.all_warnings(site_warnings(project)))


def start_gis_files(delivery: Delivery, side: Executor) -> Callable[[], list[Message]]:
    """Have a run's GeoTIFFs and GeoPackage written on the `side`, unless they would be the same.

    Give a function that waits for them, and gives their warnings.
    """
    project, results = delivery.project, _without_plan(delivery.project)
    tags = repr(publish.provenance(results))

    def start(name: str, write: _Writer, *rests_on: str) -> Future[tuple[Message, ...]]:
        own = _own_copy(results)

        def make(root: Path) -> tuple[Message, ...]:
            (root / "outputs").mkdir()
            return write(own, root / "outputs")

        made_from = project.site_fingerprint(tags, *rests_on)
        return side.submit(made_or_kept, project.folder, delivery.root, name, made_from, make)

    closed = rows_digest(results.status["closed"])
    started = {
        "Writing the GeoTIFFs": start("rasters", publish.write_rasters),
        "Writing the field table": start("fields", publish.write_field_tables, closed),
    }

    def wait() -> list[Message]:
        warnings: list[Message] = []
        for step, work in started.items():
            project.progress(step)
            warnings += work.result()
        return warnings

    return wait


def _without_plan(project: Project) -> Results:
    """None of these files shows a hunt, so there is no need to solve for them."""
    return results_for_gis(project, Plan(project.start, 1, (), expected_bag=0, gap=0))


def _own_copy(results: Results) -> Results:
    """Give another thread the frames that it works on."""
    habitat = replace(results.habitat, fields=results.habitat.fields.copy())
    return replace(results, habitat=habitat, status=results.status.copy())


def raster_patterns(target: str) -> tuple[str, ...]:
    """Name the rasters that a new set replaces: a default model has no intervals to write."""
    return tuple(f"{target}/{pattern}" for pattern in publish.RASTER_FILES)


def _checked(formats: Sequence[str]) -> list[str]:
    names = formats.split(",") if isinstance(formats, str) else ",".join(formats).split(",")
    chosen = [name.strip().lower().removeprefix(".") for name in names]
    known = ("tif", *publish.TABLE_FORMATS, *_PRINTED)
    remedy = f"Choose among {', '.join(known)}."
    faults = [Fault(f"{n!r} is no format that we write.", remedy) for n in chosen if n not in known]
    if faults:
        raise InputError(*faults)
    return chosen
