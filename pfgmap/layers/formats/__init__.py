"""Open any map file safely, and read it as it stands."""
