"""One self-contained page about a solution, a fit or a sweep."""
