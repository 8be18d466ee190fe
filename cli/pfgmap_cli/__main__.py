"""Run as `python -m pfgmap_cli`."""

from pfgmap_cli import main

main()
