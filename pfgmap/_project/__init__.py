"""What each command does to a project folder, one module a command."""
