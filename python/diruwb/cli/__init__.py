# SPDX-License-Identifier: GPL-3.0-or-later
"""The `diruwb` command. A module a subcommand: `add_arguments` declares it and `run` does it."""
