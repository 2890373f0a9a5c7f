"""The solvers. They see SI numbers and `Value`s, and know nothing of files, units or printing."""
