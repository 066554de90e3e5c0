import sys

from bundledash.cli import main

sys.exit(main())
