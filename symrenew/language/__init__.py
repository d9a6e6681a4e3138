"""The expression language of the command line, claims and worksheets."""
