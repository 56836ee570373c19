// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace gr::diruwb::loops {

/// Which windows to solve next, if each needs the decisions of those before it and yet several
/// are to be solved at once.
///
/// Some begin early, from a guess at those decisions. Whenever a decision changes, the windows that
/// took it in are due again. So in the end each was solved with the final decisions before it, just
/// as if they had gone one by one. Wrong guesses die out within a few windows, which makes it pay.
class window_schedule
{
public:
    /// A decision matters to about `reach` later windows.
    window_schedule(size_t windows, size_t reach);

    /// The first window that is not decided.
    std::optional<size_t> first_open() const;

    /// The attempt that it is due for, counted from 0.
    int attempt(size_t window) const { return d_attempt[window]; }

    /// Starts a window that is due for that attempt, if one is worth starting.
    std::optional<size_t> start(int attempt);

    /// Ends a window's solve. Unless it was reopened, it is due for that attempt or `decided`.
    void end(size_t window, int next_attempt);

    /// The decisions that this window took in have changed.
    void reopen(size_t window);

    static constexpr int decided = -1;

private:
    /// Besides `decided` and the attempts, a window has these states while it is being solved.
    static constexpr int running = -2, outdated = -3;

    const size_t d_reach;
    std::vector<int> d_attempt;
};

} // namespace gr::diruwb::loops
