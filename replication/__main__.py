import sys

from replication.cli.main import program

sys.exit(program())
