"""The released path of `python -m replication.papers.scoreboard`."""

from replication.papers.scoreboard.__main__ import main

if __name__ == "__main__":
    main()
