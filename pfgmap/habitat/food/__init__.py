"""Food and hunting pressure (Jensen 2014, chapter 4)."""
