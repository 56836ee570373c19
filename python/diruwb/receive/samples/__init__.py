# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver that estimates the channel from samples."""
