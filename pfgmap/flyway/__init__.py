"""Population models, harvest strategy and quota shares. Knows nothing of geometry."""
