"""Several projects as one region: their common land, their shares, and how they stand."""
