"""Models of the share of young."""
