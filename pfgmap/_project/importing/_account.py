"""Put an import's counts into words, and say what the user should look to next."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pfgmap._project.importing._result import ImportedFile, LeftOut
from pfgmap.layers.sources._harvest import REASONS, Harvest
from pfgmap.layers.sources._request import FILLED, Request


def account(harvest: Harvest, request: Request) -> ImportedFile:
    """Give a harvest's final counts. Rows that are still on offer were not asked for."""
    unasked = sum(len(part) for parts in harvest.layers.values() for part in parts)
    counts = harvest.left_out + Counter(not_asked_for=unasked)
    limits = request.settings.importing.model_dump()
    left_out = [
        LeftOut(counts[reason], reason, words.format_map(limits))
        for reason, words in REASONS.items()
        if counts[reason]
    ]
    added = {layer: harvest.added[layer] for layer in FILLED if harvest.added.get(layer)}
    parts = tuple(dict.fromkeys(harvest.unused_parts))
    return ImportedFile(
        harvest.file,
        harvest.source,
        harvest.rows_read,
        added,
        tuple(left_out),
        parts,
        not harvest.is_cut_uncounted,
    )


def advice(harvests: Sequence[Harvest], request: Request) -> Iterator[str]:
    """Give the warnings of each file, and then those about the project as it now is."""
    for harvest in harvests:
        for warning in (*harvest.warnings, *_about_file(harvest, request)):
            yield f"{harvest.file.name}: {warning}"
    if any(harvest.added.get("refuges") for harvest in harvests):
        yield (
            "No hunt will be planned in the imported protected areas. Some of them may allow "
            "hunting, and other reserves may be missing: check them against the regulations."
        )


def _about_file(harvest: Harvest, request: Request) -> Iterator[str]:
    left_out = +harvest.left_out
    if left_out["on_existing_field"]:
        yield (
            "where it overlaps the project's fields, those were kept with their own outlines and "
            "crops. To use this file's instead, move the fields layer away and import it again."
        )
    if not harvest.added and not harvest.layers:
        is_elsewhere = request.region and set(left_out) <= {"outside_area", "other_species"}
        hint = " Check the area: a box is west, south, east, north, so longitude comes first."
        is_other_species = set(left_out) == {"other_species"}
        yield "nothing in it could be used." + hint * bool(is_elsewhere and not is_other_species)
