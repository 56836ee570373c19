# SPDX-License-Identifier: GPL-3.0-or-later
"""The bits of a stream that has no frames of ours."""
