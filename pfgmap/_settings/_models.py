"""`[models]`: choices in how the site models are fitted."""

from pfgmap._settings._section import Section


class ModelSettings(Section):
    """How occurrence and return time are fitted."""

    connected_fields: bool = False
