"""`python -m oatslab`."""

from oatslab.cli import main

raise SystemExit(main())
