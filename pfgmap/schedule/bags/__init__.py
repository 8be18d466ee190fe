"""How many geese hunts will take, and may take.

`expected` gives a hunt's mean, with `season_curve` as one of its terms, and `spread` how bags vary
round it. `season_ahead` adds up the hunts that are left, for the `limits` and the `outlook`.
"""
