# SPDX-License-Identifier: GPL-3.0-or-later
"""`python -m gnuradio.diruwb` is the `diruwb` command."""

from .cli.main import main

main()
