"""Hold a plan or the log against the rules."""
