"""What a reader does on a map page, and what they then see."""

import io
import re
import zlib

from PIL import Image

_ON_SCREEN = """([lon, lat]) => {
    const corner = map_fields.getContainer().getBoundingClientRect();
    const point = map_fields.latLngToContainerPoint([lat, lon]);
    return [corner.x + point.x, corner.y + point.y];
}"""


def text_of(page, selector):
    """The words that show, with every kind of space as one plain space."""
    return " ".join(page.locator(selector).inner_text().split())


def search(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def choose_language(page, code):
    page.click(f"[for=language-{code}]")


def on_screen(page, lon_lat):
    """Where Leaflet itself puts a position, which owes nothing to our own packing or drawing."""
    return page.evaluate(_ON_SCREEN, list(lon_lat))


def look_at(page, lon_lat, zoom):
    view = "([lon, lat, zoom]) => void map_fields.setView([lat, lon], zoom, {animate: false})"
    page.evaluate(view, [*lon_lat, zoom])


def tap(page, lon_lat):
    page.mouse.click(*on_screen(page, lon_lat))


def colours_at(page, *positions):
    image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    spots = [tuple(map(round, on_screen(page, position))) for position in positions]
    return ["#{:02x}{:02x}{:02x}".format(*image.getpixel(spot)) for spot in spots]


def sheets_of_paper(page):
    pdf = page.pdf(prefer_css_page_size=True)
    for packed in re.findall(rb"(?s)/ObjStm.*?stream\r?\n(.*?)endstream", pdf):  # as Firefox's are
        pdf += zlib.decompressobj().decompress(packed)
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")
