"""The integrated population model, fitted by MCMC. Only `_model` and `_sampler` need NumPyro."""
