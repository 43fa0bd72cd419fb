import os
import sys

if __name__ == "__main__":
    # `python -m` puts the current folder first, where a user's signal.py would hide Python's own.
    sys.path.sort(key=lambda folder: folder == os.getcwd())  # noqa: PTH109 (pathlib may be hidden)

    from replicate.cli import main

    main()
