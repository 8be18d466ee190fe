"""The made-up example, and the seeded generator that draws it."""
