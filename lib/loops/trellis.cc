// SPDX-License-Identifier: GPL-3.0-or-later
#include "trellis.h"

#include <algorithm>
#include <numeric>

namespace gr::diruwb::loops {

// A group opens once this share of its energy is known. Before that it tells next to nothing.
constexpr float opening = 0.1f;

trellis::trellis(const repeated_forms& forms, const trellis_settings& settings)
    : observations(forms.count * forms.periods), known(forms.known),
      memory(std::min(settings.memory, forms.size + forms.periods - 1 - known)),
      chained(settings.chained)
{
    std::vector<extent> groups;
    for (int row = 0; row < forms.count; row += group)
        groups.push_back(add_group(forms, row, settings));
    add_visits(forms, groups);
}

trellis::extent
trellis::add_group(const repeated_forms& forms, int row, const trellis_settings& settings)
{
    const int size = forms.size, rows = std::min(group, forms.count - row);
    const auto term = [&](int i, int j) {
        by_row values{};
        for (int r = 0; r < rows; r++)
            values[r] = forms.a[(size_t(row + r) * size + i) * size + j];
        return values;
    };
    const auto energy = [](const by_row& values) {
        return std::inner_product(values.begin(), values.end(), values.begin(), 0.0f);
    };

    // For each symbol, the oldest one that it meets in a term that matters.
    std::vector<int> partner(size);
    extent found{int(runs.size()), size, size, 0};
    for (int i = 1; i < size; i++) {
        int j = 1;
        for (float dropped = 0; j < i && (dropped += energy(term(i, j))) <= settings.negligible;)
            j++;
        partner[i] = j;
        if (j < i || energy(term(i, 0)) > settings.negligible) {
            found.oldest = std::min(found.oldest, i);
            found.closes = i;
        }
    }
    float total = 0;
    for (int i = found.oldest; i <= found.closes; i++) {
        runs.push_back({int(terms.size()), i - partner[i], {}});
        total += energy(terms.emplace_back(term(i, 0)));
        for (int j = i - 1; j >= partner[i]; j--)
            total += energy(terms.emplace_back(term(i, j)));
    }

    // Backwards, the terms to come add up.
    by_row to_come{};
    for (int i = found.closes; i >= found.oldest; i--) {
        run& own = runs[found.first_run + i - found.oldest];
        if (std::accumulate(to_come.begin(), to_come.end(), 0.0f) <= (1 - opening) * total)
            found.opens = i;
        for (int r = 0; r < rows; r++) {
            own.weights[r] = settings.noise / (settings.noise + to_come[r]);
            for (int k = own.first; k <= own.first + own.older; k++)
                to_come[r] += terms[k][r] * terms[k][r];
        }
    }
    return found;
}

void trellis::add_visits(const repeated_forms& forms, const std::vector<extent>& groups)
{
    int earliest = forms.size;
    for (const extent& g : groups)
        earliest = std::min(earliest, g.opens);
    std::vector<int> places(forms.periods * groups.size(), -1);
    for (int n = known; n < forms.size + forms.periods - 1; n++) {
        const int begin = int(visits.size());
        int open = 0;
        const int last_period = std::min(forms.periods - 1, n - earliest);
        for (int period = std::max(0, n - forms.size + 1); period <= last_period; period++) {
            const int i = n - period; // the symbol's entry in that period's forms
            for (int k = 0; k < int(groups.size()); k++) {
                const extent& g = groups[k];
                if (i < g.opens || i > g.closes)
                    continue;
                int& place = places[period * groups.size() + k];
                const int own = g.first_run + i - g.oldest;
                const int overdue = place < 0 ? i - g.oldest : 0;
                const int to = i < g.closes ? open++ : -1;
                visits.push_back({period * forms.count + k * group, own, overdue, place, to});
                place = to;
                for (int lag = 0; lag <= overdue; lag++)
                    depth = std::max(depth, lag + runs[own - lag].older);
            }
        }
        steps.push_back({begin, int(visits.size()), open});
        most_open = std::max(most_open, open);
    }
}

} // namespace gr::diruwb::loops
