"""`[pages]`: what the web pages show."""

from typing import Literal

from pfgmap._settings._section import Section


class PageSettings(Section):
    """The pages' first language, and whether they may name landowners."""

    language: Literal["nb", "da", "en"] | None = None
    show_owners: bool = False
