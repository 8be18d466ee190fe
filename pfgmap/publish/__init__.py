"""Pages, rasters and calendars, with their templates and translations. Computes nothing."""
