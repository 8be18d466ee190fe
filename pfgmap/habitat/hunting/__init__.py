"""How geese respond to a hunt (Jensen 2014, chapter 5)."""
