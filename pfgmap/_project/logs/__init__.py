"""`log`: add a checked line to a user's own log."""
