"""`python -m pollopt` is the `pollopt` command."""

from ._command import main

if __name__ == "__main__":
    main()
