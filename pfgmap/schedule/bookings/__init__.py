"""What teams have been given. Start at `standing.Standing`: the stored `record`, as of today.

`changes` books one of a team's `options`, or a whole `draft`. `unsafe` finds the bookings that have
come to break a rule, `reports` completes the hunt log, and `settled_plan` shows it all as a plan.
"""
