"""`python -m paretolab`, for where the `paretolab` script is not on the path."""

from paretolab.cli.main import main

main()
