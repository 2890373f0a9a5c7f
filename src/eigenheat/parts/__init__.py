"""The pieces from which a body is stated. Each holds what the user wrote, and reads it into SI on request."""
