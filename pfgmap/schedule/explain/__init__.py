"""What a plan tells its readers: reasons, alternatives, changes, causes and caveats."""
