"""What every package shares: errors, messages, findings, seasons, names, threads and safe writing.

`__init__.pyi` lists what other packages may use. Each name is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
