"""Public downloads: recognise each, take what a project needs, and add it to the layers."""
