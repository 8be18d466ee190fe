"""The app's private links: who has one, what it is, and how one is replaced.

A link's key is worked out from the project's secret and its holder's name. So a new team or owner
has a link at once, and nothing need be written for them. Only keys that were replaced, or that
followed a new name, are stored. A name that is taken out of a file by hand leaves its link dormant,
so that a slip there costs nobody their link.
"""

import base64
import difflib
import hmac
import json
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from pfgmap.core import Fault, InputError, fold_name
from pfgmap.settings import SETTINGS_FILE, Settings, load_settings
from pfgmap.tables import locked

LINKS_FILE = Path("data") / "links.json"
KEY_PATTERN = "[a-z2-7]{26}"
"""130 bits, in letters that no chat app takes for punctuation."""

LOCAL_ADDRESS = "http://127.0.0.1:8765"
"""Where `pfgmap serve` listens unless it is told otherwise."""

_FORMAT = 1

Role = Literal["coordinator", "map", "team", "calendar", "owner"]


@dataclass(frozen=True)
class Holder:
    """Whom a link is for. A team, its calendar and an owner have a name."""

    role: Role
    name: str = ""

    @property
    def label(self) -> str:
        """What the file calls the holder, whatever the name's case and spacing."""
        return f"{self.role}:{fold_name(self.name)}"


@dataclass
class Keyring:
    """What `data/links.json` holds. `address` is where the app was last served."""

    secret: str = field(repr=False)
    address: str = ""
    keys: dict[str, str] = field(default_factory=dict, repr=False)

    def key(self, holder: Holder) -> str:
        """Give a holder's key. A calendar's follows its team's, and does not give that away."""
        if holder.role == "calendar":
            return _derive(self.key(Holder("team", holder.name)), "calendar")
        return self.keys.get(holder.label) or _derive(self.secret, holder.label)

    def link(self, holder: Holder, address: str) -> str:
        """Give the whole address to send. These two forms are in people's phones for good."""
        page = "calendar.ics" if holder.role == "calendar" else ""
        return f"{address}/{self.key(holder)}/{page}"


@dataclass(frozen=True)
class Links:
    """Everyone's link. Those of the teams and the owners are by name."""

    coordinator: str
    map: str
    teams: dict[str, str]
    owners: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """Give the links as plain JSON types, as `--json` prints them."""
        return asdict(self)


def links_of(keyring: Keyring, address: str, settings: Settings, owners: Iterable[str]) -> Links:
    """List the links of a project's teams, and of the owners in its fields' column."""

    def named(role: Role, names: Iterable[str]) -> dict[str, str]:
        return {name: keyring.link(Holder(role, name), address) for name in names}

    return Links(
        keyring.link(Holder("coordinator"), address),
        keyring.link(Holder("map"), address),
        named("team", (team.name for team in settings.teams)),
        named("owner", owner_names(owners)),
    )


def project_links(folder: Path, *, address: str | None = None, revoke: Iterable[str] = ()) -> Links:
    """List the links, at `address` or where the app was last served, after replacing some.

    `revoke` holds `coordinator`, `map`, `team:NAME` or `owner:NAME`.
    """
    is_begun = (folder / LINKS_FILE).is_file() and not (folder / SETTINGS_FILE).is_file()
    settings = Settings() if is_begun else load_settings(folder)
    owners: list[str] = []
    if has_fields(folder, settings):
        from pfgmap.project.project import Project

        owners = owner_names(Project(folder).landscape.fields["owner"].unique())
    holders = [Holder("coordinator"), Holder("map"), *(Holder("owner", name) for name in owners)]
    holders += [Holder("team", team.name) for team in settings.teams]
    for holder in [_named_holder(typed, holders) for typed in revoke]:
        revoke_link(folder, holder)
    keyring = open_keyring(folder)
    return links_of(keyring, address or keyring.address or LOCAL_ADDRESS, settings, owners)


def has_fields(folder: Path, settings: Settings) -> bool:
    """Tell whether a project has come as far as to have fields, and so perhaps owners."""
    from pfgmap.layers import find_layer

    return find_layer(folder, settings, "fields") is not None


def _named_holder(typed: str, holders: list[Holder]) -> Holder:
    role, _, name = typed.partition(":")
    for holder in holders:
        if holder.label == f"{fold_name(role)}:{fold_name(name)}":
            return holder
    written = [f"{holder.role}:{holder.name}".rstrip(":") for holder in holders]
    near = difflib.get_close_matches(typed, written, n=1, cutoff=0.5)
    hint = f"Did you mean {near[0]!r}? " if near else ""
    remedy = f"{hint}Write coordinator, map, team:NAME or owner:NAME."
    raise InputError(Fault(f"{typed!r} has no link.", remedy, place="--revoke"))


def _derive(secret: str, label: str) -> str:
    return _as_key(hmac.digest(secret.encode(), label.encode(errors="replace"), "sha256"))


def _new_key() -> str:
    return _as_key(secrets.token_bytes(32))


def _as_key(octets: bytes) -> str:
    return base64.b32encode(octets).decode().lower()[:26]


def owner_names(owners: Iterable[str]) -> list[str]:
    """Give each owner once, in order, however many ways the fields spell the name."""
    spellings = {fold_name(name): name for name in sorted(set(owners), reverse=True)}
    return [spellings[folded] for folded in sorted(spellings) if folded]


def open_keyring(folder: Path, *, address: str | None = None) -> Keyring:
    """Read a project's keys, making its secret the first time. Note the app's address if given."""
    keyring = _read(folder / LINKS_FILE)
    if keyring is None or address not in (None, keyring.address):
        with _changing(folder) as keyring:
            keyring.address = address or keyring.address
    return keyring


def revoke_link(folder: Path, holder: Holder) -> None:
    """Give a holder a new link. The old one stops working at once, a team's calendar with it."""
    with _changing(folder) as keyring:
        keyring.keys[holder.label] = _new_key()


def rename_link(folder: Path, holder: Holder, name: str) -> None:
    """Let a team or an owner keep their link under a new name."""
    with _changing(folder) as keyring:
        kept = keyring.key(holder)
        keyring.keys[holder.label] = _new_key()
        keyring.keys[Holder(holder.role, name).label] = kept


def _read(path: Path) -> Keyring | None:
    remedy = "Put it back from a backup. Or delete it, and send everyone a new link."
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format"] > _FORMAT:
            cause = "A newer pfgmap wrote this file."
            raise InputError(Fault(cause, "Upgrade pfgmap.", path))
        keyring = Keyring(stored["secret"], stored["address"], dict(stored["keys"]))
        texts = (keyring.secret, *keyring.keys.values())
        if (
            all(isinstance(t, str) and len(t) >= 26 for t in texts)
            and keyring.address.isprintable()
        ):
            return keyring
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(Fault("The file of private links is damaged.", remedy, path))


@contextmanager
def _changing(folder: Path) -> Iterator[Keyring]:
    path = folder / LINKS_FILE
    path.parent.mkdir(parents=True, exist_ok=True)
    with locked(path):
        keyring = _read(path) or Keyring(secrets.token_hex(32))
        yield keyring
        # Only its owner can read a file made this way, from the first byte on.
        handle, aside = tempfile.mkstemp(prefix=".links-", dir=path.parent)
        try:
            with os.fdopen(handle, "w", encoding="utf-8") as file:
                json.dump({"format": _FORMAT} | asdict(keyring), file, indent=2)
                file.flush()
                os.fsync(handle)
            Path(aside).replace(path)
        finally:
            Path(aside).unlink(missing_ok=True)
