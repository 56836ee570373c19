// SPDX-License-Identifier: GPL-3.0-or-later
// Sequence detection as a plan: which terms of the forms each step of a trellis takes in.
//
// A term a_mij x_i x_j is known once a path has reached the later of its two symbols. A survivor
// carries the residuals of the observations that are open, with some terms known and some to come.
// Those to come count as noise, so a path costs the sum of
//
//     residual^2 * noise / (noise + the variance of the terms to come),
//
// which at the last symbol is its squared error.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace gr::diruwb::loops {

/// Forms a (count, size, size) as in problem.h. A block has one period. In a stream they hold
/// for each of many `periods`, with all entries but the constant one a symbol later each time.
struct repeated_forms {
    const float* a;
    int count, size, periods;
    int known; ///< the first entries of x, with the constant one
};

struct trellis_settings {
    int memory;       ///< a state is so many of the latest bits
    bool chained;     ///< bit n is x[n - 1] x[n], and not x[n]
    float noise;      ///< the variance that the terms to come are weighed against
    float negligible; ///< of one symbol's terms in a group, the oldest with this energy are dropped
};

struct trellis {
    /// So many consecutive observations open and close together, and share their loads.
    static constexpr int group = 4;
    using by_row = std::array<float, group>;

    /// The terms of a group whose later symbol is the same one.
    struct run {
        int first;      ///< in `terms`: the linear one, and then those with ever older symbols
        int older;      ///< the number of those
        by_row weights; ///< of the squared residuals, once these terms are known
    };

    /// What one step does with one group.
    struct visit {
        int row;      ///< the group's first observation
        int run;      ///< that of the step's symbol
        int overdue;  ///< the runs before it that are taken in too, because the group opens here
        int from, to; ///< its place among the open groups before and after; -1 if it is not open
    };

    struct step {
        int begin, end; ///< its visits
        int open;       ///< the groups that it leaves open
    };

    trellis(const repeated_forms& forms, const trellis_settings& settings);

    int symbols() const { return int(steps.size()); }

    const int observations, known; ///< of a block, over all its periods
    const int memory;
    const bool chained;
    int depth = 1;     ///< the symbols that a survivor must remember
    int most_open = 0; ///< groups, after any step
    std::vector<by_row> terms;
    std::vector<run> runs;
    std::vector<visit> visits;
    std::vector<step> steps; ///< one for each unknown symbol

private:
    /// The entries of x at which a group has its first run, opens, and closes.
    struct extent {
        int first_run, oldest, opens, closes;
    };

    extent add_group(const repeated_forms& forms, int row, const trellis_settings& settings);
    void add_visits(const repeated_forms& forms, const std::vector<extent>& groups);
};

} // namespace gr::diruwb::loops
