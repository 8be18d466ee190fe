"""Show everyone's private link, as text and as a QR code, and replace one."""

from flask import abort, g, render_template
from flask.typing import ResponseReturnValue

from pfgmap.core import Message
from pfgmap.project import Holder, owner_names, revoke_link
from pfgmap.web import forms
from pfgmap.web.coordinator.routes import blueprint
from pfgmap.web.coordinator.set_up import set_up
from pfgmap.web.pages import done
from pfgmap.web.site import site


def _holders() -> list[Holder]:
    """List who has a link. A fault in the layers must not keep a team's from being replaced."""
    state = set_up()
    owners = owner_names(state.landscape.fields["owner"].unique()) if state.landscape else []
    return [
        *(Holder("team", team.name) for team in state.settings.teams),
        *(Holder("owner", name) for name in owners),
        Holder("map"),
        Holder("coordinator"),
    ]


def _named() -> Holder:
    role, name = forms.given("role"), forms.given("name")
    return next((h for h in _holders() if (h.role, h.name) == (role, name)), None) or abort(404)


@blueprint.get("/links")
def links() -> ResponseReturnValue:
    """List the links."""
    return render_template("coordinator/links.html.jinja", holders=_holders())


@blueprint.get("/link")
def link() -> ResponseReturnValue:
    """Show one link alone, so that the screen can be held out to its holder."""
    return render_template("coordinator/link.html.jinja", holder=_named())


@blueprint.post("/link")
def revoke() -> ResponseReturnValue:
    """Replace a link. The coordinator's own leads on by the new one."""
    revoke_link(site.folder, holder := _named())
    if holder.role == "coordinator":
        g.key = site.keyring().key(holder)
    said = Message("sharing.revoked", "The old link no longer works. This is the new one.")
    return done(".link", said, role=holder.role, name=holder.name)
