"""The sections of `pfgmap.toml`, each with its defaults and their sources, and the file itself.

`__init__.pyi` lists what other packages may use. Each name is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
