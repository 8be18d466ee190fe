"""Maps, quota shares and weekly plans for hunting pink-footed geese.

The names here and in `pfgmap.flyway` are the whole public API; docs/python.md shows their use.
They are listed in `__init__.pyi`, and imported on first use so that the command starts fast.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
