"""Questions that take many solutions, or many values of one. They know only bodies and solutions."""
