"""Harvest rates along the migration corridor."""
