"""`import`: from public downloads to a project's layers."""
