"""One family of random problems to a module."""
