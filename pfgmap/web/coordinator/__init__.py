"""The coordinator's screens."""

from flask import Blueprint, render_template

blueprint = Blueprint("coordinator", __name__)


def home() -> str:
    """Show what the coordinator's link opens on."""
    return render_template("base.html.jinja")
