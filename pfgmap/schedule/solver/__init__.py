"""Choose a week's hunts. Start at `solve.choose_hunts`; `problem` defines the words used here.

The choice is an integer program. Its variables are 0 or 1:

    x[o]  option o is taken: a hunt at candidate c(o) on day d(o), after a wait, with bag b(o)
    y[s]  slot s is used: team t(s) hunts in zone z(s) on day d(s)
    m[p]  priority p, of weight w(p), is met

and it is

    maximise    Σ b(o) x[o]

    subject to  Σ x[o] = Σ y[s]              over each zone and day    (each hunt has a team)
                Σ y[s] ≤ 1                   over each team and day
                Σ y[s] ≤ room                over each team and week, and each allowance
                Σ x[o] ≤ 1                   over each clique          (spacing, rest, return)
                Σ km²(o) x[o] ≤ spare km²    over each day             (quiet habitat, if binding)
                m[p] ≤ Σ y[s]                over the slots that meet p
                Σ w(p) m[p] ≥ floor          over each rank of priorities

A clique is a set of options that are all near each other under one rule and hold the same day.
The floors are found first, rank by rank, by making Σ w(p) m[p] largest (`priorities`). The same
program in fractions bounds the bag (`relaxation`), `search` looks for whole plans near it, and
`annealing` improves those of crowded areas. `fairness` then deals the hunts out.
"""
