"""Make a draft. Start at `planner.make_plan`.

It takes the hunts that are `agreed`, and hands the solver one `week` at a time, with the `turns`
that teams are due. Last come each hunt's `alternatives`, the plan's `caveats`, and its
`differences` from the one that was sent out.
"""
