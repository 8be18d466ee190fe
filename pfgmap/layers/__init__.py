"""From users' files to clean, typed GeoDataFrames."""
