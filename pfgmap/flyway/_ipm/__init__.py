"""The integrated population model. `_rates`, `_model` and `_sampler` need NumPyro."""
