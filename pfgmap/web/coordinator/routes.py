"""The blueprint that every screen of the coordinator's adds its routes to."""

from flask import Blueprint

blueprint = Blueprint("coordinator", __name__)

WHO = "coordinator"
"""The name under which the bookings' history has these screens' changes."""
