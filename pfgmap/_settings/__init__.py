"""The sections of `pfgmap.toml`, each with its defaults and their sources."""
