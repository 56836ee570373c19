# SPDX-License-Identifier: GPL-3.0-or-later
"""Kernels and noise from y, and from known or decided bits. It knows nothing of frames."""
