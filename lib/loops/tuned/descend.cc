// SPDX-License-Identifier: GPL-3.0-or-later
// Local search in many forms: one form a vector lane. The sums that tell what a flip would gain
// are kept up to date, so only the few flips that are taken have to read the forms.
#include "trials.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

constexpr int most_sweeps = 200; // the rounding of running sums could turn a tie for ever

int groups_of(const forms_shape& forms) { return rounded_up(forms.count, lanes) / lanes; }

/// What x[j] adds to the sums: the a_mij of a vector of forms m, for each i that has any.
struct sparse_influence {
    sparse_influence(const sparse_forms& forms, int j)
    {
        const int groups = groups_of(forms);
        std::vector<vec> all(forms.size * groups);
        std::vector<char> is_used(all.size());
        for (const auto run : forms.rows[j]) {
            for (int at = run.begin; at < run.end; at++) {
                const int place = forms.column[at] * groups + run.form / lanes;
                all[place][run.form % lanes] = forms.value[at];
                is_used[place] = true;
            }
        }
        for (size_t place = 0; place < all.size(); place++)
            if (is_used[place])
                places.push_back(place);
        values.resize(places.size());
        for (size_t k = 0; k < places.size(); k++)
            values[k] = all[places[k]];
        if (!forms.rows[j].empty()) {
            first_group = forms.rows[j].front().form / lanes;
            end_group = forms.rows[j].back().form / lanes + 1;
        }
    }

    void add(float change, vec* sums) const
    {
        const vec* value = values.data();
#pragma GCC unroll 4
        for (const int place : places)
            sums[place] += change * *value++;
    }

    std::vector<int> places;
    std::vector<vec> values;
    int first_group = 0, end_group = 0; ///< the vectors of forms that hold x[j]
};

/// The same without any set-up, for forms that change from block to block.
struct dense_influence {
    dense_influence(const dense_forms& forms, int j)
        : forms(forms), j(j), first_group(forms.first_form[j] / lanes), end_group(groups_of(forms))
    {
    }

    void add(float change, vec* sums) const
    {
        for (int i = 0, end = end_group; i < forms.size; i++, sums += end) {
            const float* terms = forms.terms(j, i);
            for (int g = std::max(first_group, forms.first_form[i] / lanes); g < end; g++)
                sums[g] += change * load(terms + g * lanes);
        }
    }

    const dense_forms& forms;
    int j, first_group, end_group;
};

template <class Influence>
class running_search
{
public:
    template <class Forms>
    explicit running_search(const Forms& forms)
        : d_x(forms.size), d_forms(forms), d_groups(groups_of(forms)),
          d_sums(forms.size * d_groups), d_residual(d_groups), d_cut(d_groups)
    {
        for (int j = 0; j < forms.size; j++)
            d_influences.emplace_back(forms, j);
    }

    /// Begins a block at x = 0, where the model is 0 too.
    void observe(const float* observations)
    {
        std::fill(d_x.begin(), d_x.end(), 0.0f);
        std::fill(d_sums.begin(), d_sums.end(), vec{});
        d_ends.clear();
        d_residual.back() = vec{};
        std::memcpy(d_residual.data(), observations, d_forms.count * sizeof(float));
    }

    /// Goes to those signs, which lie `stride` apart, or to their negatives if these are nearer.
    void move_to(const float* signs, int stride)
    {
        float agreement = 0;
        for (int i = 0; i < d_forms.size; i++)
            agreement += d_x[i] * signs[i * stride];
        for (int i = 0; i < d_forms.size; i++)
            if (const float wanted = agreement < 0 ? -signs[i * stride] : signs[i * stride];
                wanted != d_x[i])
                set(i, wanted);
    }

    /// Takes the flips that `refine` would, and writes x to `best` if no descent has ended lower.
    void descend(float* best)
    {
        int passes = 0;
        do
            if (!flip_entries())
                return;
        while (d_forms.chained && passes++ < most_tail_passes && flip_tails());
        if (const float cost = sum(sum_of_squares(d_residual)); d_ends.empty() || cost < d_least) {
            d_least = cost;
            for (int i = 0; i < d_forms.size; i++)
                best[i] = d_x[i] * d_x[0];
        }
        d_ends.push_back(d_x);
    }

private:
    const vec* sums_of(int i) const { return &d_sums[i * d_groups]; }

    void set(int i, float value)
    {
        const float change = value - d_x[i];
        for (int g = d_influences[i].first_group; g < d_influences[i].end_group; g++)
            d_residual[g] -= change * sums_of(i)[g];
        set_in_sums(i, value);
    }

    void set_in_sums(int j, float value)
    {
        d_influences[j].add(value - std::exchange(d_x[j], value), d_sums.data());
    }

    /// Whether it pays to negate those terms of the model, which are `sign` times what is given.
    bool pays(const vec* terms, float sign, int first_group, int end_group) const
    {
        vec overlap{}, energy{};
        for (int g = first_group; g < end_group; g++) {
            overlap += terms[g] * d_residual[g];
            energy += terms[g] * terms[g];
        }
        return sum(sign * overlap + flip_margin * energy) < 0;
    }

    /// Flips single entries, in turn, until none is worth it. False if that leads to an earlier
    /// end.
    bool flip_entries()
    {
        const int size = d_forms.size;
        for (int sweep = 0, unchanged = 0; sweep < most_sweeps; sweep++) {
            for (int i = 0; i < size; i++) {
                if (pays(sums_of(i), d_x[i], d_influences[i].first_group,
                         d_influences[i].end_group)) {
                    set(i, -d_x[i]);
                    unchanged = 0;
                    if (std::count(d_ends.begin(), d_ends.end(), d_x))
                        return false;
                }
                if (++unchanged == size)
                    return true;
            }
        }
        return true;
    }

    /// For each i in turn, flips all entries after x[i] where that pays; false if it never does.
    /// An entry is negated as it leaves the tail, which gives its terms the sign that takes them
    /// out of the cut again. In the end, -x has the model of x.
    bool flip_tails()
    {
        bool flipped = false;
        std::fill(d_cut.begin(), d_cut.end(), vec{});
        for (int i = 0; i < d_forms.size; i++) {
            for (int g = 0; g < d_groups; g++)
                d_cut[g] += d_x[i] * sums_of(i)[g];
            set_in_sums(i, -d_x[i]);
            if (i + 1 == d_forms.size || !pays(d_cut.data(), 1, 0, d_groups))
                continue;
            flipped = true;
            for (int j = i + 1; j < d_forms.size; j++)
                set_in_sums(j, -d_x[j]);
            for (int g = 0; g < d_groups; g++) {
                d_residual[g] += 2 * d_cut[g];
                d_cut[g] = -d_cut[g];
            }
        }
        return flipped;
    }

    std::vector<float> d_x;
    const forms_shape d_forms;
    const int d_groups; ///< the vectors that hold all forms
    std::vector<Influence> d_influences;
    std::vector<vec> d_sums; ///< (size, groups): the sum of a_mij x[j] over j
    std::vector<vec> d_residual;
    std::vector<vec> d_cut; ///< the terms of each form that have one factor in the tail
    std::vector<std::vector<float>> d_ends; ///< of this block's descents
    float d_least = 0;
};

} // namespace

void descend(const sparse_forms& forms, const descents& given, float* x)
{
    running_search<sparse_influence> search(forms);
    for (size_t n = 0; n < given.blocks; n++, x += forms.size) {
        search.observe(given.observations + n * forms.count);
        for (int trial = 0; trial < given.trials; trial++) {
            search.move_to(given.starts + n * forms.size * given.trials + trial, given.trials);
            search.descend(x);
        }
    }
}

void refine_dense(const dense_forms& forms,
                  const float* observations,
                  const float* factor,
                  int rank,
                  const float* hyperplanes,
                  float* x)
{
    const std::vector<trial_set> negative = starting_signs(forms, factor, rank, hyperplanes);
    running_search<dense_influence> search(forms);
    search.observe(observations);
    std::vector<float> start(forms.size);
    for (const int trial : distinct_trials(negative)) {
        for (int i = 0; i < forms.size; i++)
            start[i] = negative[i] >> trial & 1 ? -1 : 1;
        search.move_to(start.data(), 1);
        search.descend(x);
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
