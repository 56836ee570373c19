# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as the payloads of frames: cut up to be sent, and put together again."""
