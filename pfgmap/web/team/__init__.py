"""A team's pages. Each acts for the team whose link it is, and no request can name another."""

from flask import Blueprint

from pfgmap.web.team import days_off, hunts, reports
from pfgmap.web.team.hunts import calendar, home

__all__ = ["blueprint", "calendar", "home"]

blueprint = Blueprint("team", __name__)
for _part in (hunts, reports, days_off):
    blueprint.register_blueprint(_part.blueprint)
