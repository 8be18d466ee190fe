"""A folium map for notebooks, to which the caller can add layers of their own."""

from collections.abc import Sequence

import folium
import geopandas as gpd
import numpy as np

from pfgmap.core import Fault, InputError
from pfgmap.habitat import Habitat
from pfgmap.publish.colours import BACKDROP, MEASURES, NOT_KNOWN, scales
from pfgmap.publish.webmap.page import inert, leaflet_file
from pfgmap.schedule import Hunt


def notebook_map(
    habitat: Habitat,
    hunts: Sequence[Hunt] = (),
    *,
    measure: str,
    tiles: str | None,
    caveats: Sequence[str] = (),
) -> folium.Map:
    """Shade the fields as the pages do, and mark the hunts. Leaflet is built in, not fetched."""
    if measure not in MEASURES:
        remedy = f"Choose from {', '.join(MEASURES)}."
        raise InputError(Fault(f"There is no measure {measure!r}.", remedy))
    scale, fields = scales(habitat)[measure], habitat.fields
    shown = gpd.GeoDataFrame(
        {
            "field_id": fields["field_id"].map(inert),
            measure: fields[measure].round(2),
            "colour": np.array(scale.all_colours)[scale.classes(fields)],
        },
        geometry=fields.geometry.simplify(1).to_crs(4326),
    )
    web_map = folium.Map(tiles=tiles, prefer_canvas=True, control_scale=True)
    web_map.default_js, web_map.default_css = [], []
    folium.GeoJson(
        shown,
        name=measure,
        marker=folium.CircleMarker(radius=4),
        style_function=lambda field: {
            "fillColor": field["properties"]["colour"],
            "fillOpacity": 0.9,
            "color": BACKDROP["border"],
            "weight": 0.3,
        },
        tooltip=folium.GeoJsonTooltip(["field_id", measure]),
    ).add_to(web_map)
    for hunt in hunts:
        label = inert(f"{hunt.date}: {hunt.team}, field {hunt.field_id}")
        mark = {"radius": 7, "color": BACKDROP["hunt"], "fill": True, "tooltip": label}
        folium.CircleMarker((hunt.lat, hunt.lon), **mark).add_to(web_map)  # type: ignore[arg-type]
    west, south, east, north = shown.total_bounds.tolist()
    web_map.fit_bounds([(south, west), (north, east)])
    key = " ".join(
        f'<span style="border-left: 1em solid {colour}; padding: 0 .4em">{span}</span>'
        for colour, span in zip(scale.all_colours, (*scale.ranges, NOT_KNOWN), strict=False)
    )
    legend = " ".join([f"<b>{scale.title}</b> ({scale.unit}) {key}", *map(inert, caveats)])
    _add_raw(web_map, "header", f"<style>{leaflet_file('leaflet.css')}</style>")
    _add_raw(web_map, "header", f"<script>{leaflet_file('leaflet.js')}</script>")
    place = "position: absolute; z-index: 1000; top: 0; right: 0; max-width: 80%; padding: .4em"
    look = "background: #fff; font: 13px sans-serif"
    _add_raw(web_map, "html", f'<div style="{place}; {look}">{legend}</div>')
    return web_map


def _add_raw(web_map: folium.Map, part: str, text: str) -> None:
    element = folium.Element("{% raw %}" + text + "{% endraw %}")
    getattr(web_map.get_root(), part).add_child(element)
