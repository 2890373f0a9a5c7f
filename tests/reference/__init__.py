"""Solvers that share no code with the package, and seeded problems to compare them on."""
