"""Population models, harvest strategy and quota shares. Knows nothing of geometry.

The public names are listed in `__init__.pyi` and imported on first use; docs/flyway.md shows how
they are used. Arguments and results are in birds, unless they say otherwise.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
