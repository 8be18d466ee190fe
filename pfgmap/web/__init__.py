"""The app: routes, access and templates. It holds no rules. Start reading at `app.py`.

`__init__.pyi` lists what other packages may use. Each name is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
