"""Numbers, quantities, formulas, tables and functions, each turned into one vectorised function in SI."""
