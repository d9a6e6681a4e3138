"""Runs the command line as ``python -m symrenew``."""

from symrenew.cli import main

if __name__ == "__main__":
    main()
