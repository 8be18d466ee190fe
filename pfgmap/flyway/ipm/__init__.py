"""The integrated population model. Only `model` needs NumPyro."""
