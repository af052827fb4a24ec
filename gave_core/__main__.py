import sys

from gave_core.cli import main

sys.exit(main())
