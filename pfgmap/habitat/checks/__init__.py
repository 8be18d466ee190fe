"""How far the site models can be trusted (Jensen 2014, chapter 6, and later practice)."""
