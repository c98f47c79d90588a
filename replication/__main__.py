import sys

from replication.cli.main import main

sys.exit(main())
