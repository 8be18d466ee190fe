"""Choose the hunts: a week's problem as arrays, its bound, and the search for the best plan."""
