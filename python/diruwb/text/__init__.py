# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files as people and instruments save them: encodings, and tables of numbers."""
