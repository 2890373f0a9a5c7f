"""Columns from the files that loggers and spreadsheets write."""
