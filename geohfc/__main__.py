"""Run the command as ``python -m geohfc``."""

from geohfc.cli import main

if __name__ == "__main__":
    main()
