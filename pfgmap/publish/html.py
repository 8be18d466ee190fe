"""Fill a template to make a page that is one file, with every language in it.

A template prints a `Message`, a date or a float as one `<span>` for each language, and the style
sheet shows the chosen one. So the reader can switch language even where scripts are off.
"""

import base64
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from pfgmap.core import Message, Value
from pfgmap.publish.caveats import banners
from pfgmap.publish.colours import BACKDROP, CLOSED
from pfgmap.publish.language import LANGUAGES, LOCALES, translate
from pfgmap.publish.results import Results

_SPAN = Markup('<span class="t" lang="{}"{}>{}</span>')


def render_page(template: str, results: Results, **values: object) -> str:
    """Fill a template that extends `base.html.jinja`."""
    shared = {
        "results": results,
        "language": results.settings.language,
        "area_name": results.settings.area.name,
        "banners": banners(results),
        "root": "",
    }
    return _environment().get_template(template).render(shared | values)


def write_page(path: Path, page: str) -> None:
    """Write a page as the same bytes on every system."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(page.encode("utf-8", errors="xmlcharrefreplace"))


def data_url(data: bytes, media_type: str = "image/png") -> str:
    """Give an address that holds the file itself, for a picture inside a page."""
    return f"data:{media_type};base64,{base64.b64encode(data).decode('ascii')}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_print,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        Message=Message, LANGUAGES=LANGUAGES, LOCALES=LOCALES, BACKDROP=BACKDROP, CLOSED=CLOSED
    )
    environment.globals.update(static=_static, attribute=_attribute)
    environment.filters.update(local=_local, translate=translate, data_url=data_url)
    environment.policies["json.dumps_kwargs"] = {
        "allow_nan": False,
        "ensure_ascii": False,
        "separators": (",", ":"),
    }
    return environment


@pass_context
def _print(context: Context, value: object) -> object:
    if isinstance(value, Message | date | float):
        return _spans(value, "", context["language"])
    return "" if value is None else value


@pass_context
def _local(context: Context, value: Value, spec: str = "") -> Markup:
    """Print a number or a date to a spec: `{{ bag | local(",") }}`."""
    return _spans(value, spec, context["language"])


@lru_cache(maxsize=4096, typed=True)
def _spans(value: Value, spec: str, first: str) -> Markup:
    texts = {language: translate(value, language, spec=spec) for language in LANGUAGES}
    if len(set(texts.values())) == 1:
        return Markup.escape(texts[first])
    return Markup().join(
        _SPAN.format(language, "" if language == first else " hidden", text)
        for language, text in texts.items()
    )


@pass_context
def _attribute(context: Context, name: str, value: Value) -> Markup:
    """Print an attribute, such as `alt`, that `language.js` changes with the language."""
    others = Markup().join(
        Markup(' data-{}-{}="{}"').format(language, name, translate(value, language))
        for language in LANGUAGES
    )
    return Markup('{}="{}"{}').format(name, translate(value, context["language"]), others)


@cache
def _static(name: str) -> Markup:
    file = files(__package__) / "static" / name
    return Markup(file.read_text(encoding="utf-8"))  # noqa: S704 (our own files)
