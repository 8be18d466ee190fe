"""What the app does to a folder and no command does, and its private links."""
