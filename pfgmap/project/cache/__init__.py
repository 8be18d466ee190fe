"""`outputs/.cache`, by which a command redoes only what has changed.

Deleting it loses nothing, and a damaged entry is made again. A stale result is worse than a slow
one, so each entry is stored with a digest of all that it could rest on: see `fingerprints`.
"""

from pathlib import Path

CACHE = Path("outputs") / ".cache"
DAMAGE = (OSError, ValueError, KeyError, TypeError)
"""What reading a missing or damaged entry can raise."""
