# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel files. A reader makes columns of a format, and the same steps make responses of those."""
