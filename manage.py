#!/usr/bin/env python
"""Django's own commands, in a checkout. An installed Peritext has them as `peritext manage`."""

import sys

from peritext.cli import main

if __name__ == "__main__":
    sys.argv.insert(1, "manage")
    main()
