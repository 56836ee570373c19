# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens between the two ends: multipath, other users, noise and faulty equipment."""
