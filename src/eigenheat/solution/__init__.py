"""The one interface of all answers. Solvers supply a `Field`; users are handed a `Solution` around it."""
