"""The two site models: what they are fitted to, how, and how they are scored."""
