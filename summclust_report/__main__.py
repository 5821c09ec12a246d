"""`python -m summclust_report` is the `summclust-report` command."""

from .cli import main

raise SystemExit(main())
