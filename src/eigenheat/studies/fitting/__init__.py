"""Unknown values of a problem, from measurements."""
