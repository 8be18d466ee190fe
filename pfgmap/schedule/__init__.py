"""From a habitat and a quota to a `Plan`: the rules, the expected bag, the solver and the audit.

The modules here are what everything shares. Start at `rules`, and at `area`, which lays them over
the fields; `audit` holds a table of `hunts` against them. On those rest `bags/`, then `planning/`
with its `solver/`, and `bookings/`. `region` and `borders` are for several areas together.

`__init__.pyi` lists what other packages may use. Each name is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
