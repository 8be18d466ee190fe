"""The plan as a page, a table, calendars and waypoints."""
