"""What a user states. Each body checks its input and picks its solver."""
