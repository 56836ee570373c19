// SPDX-License-Identifier: GPL-3.0-or-later
// Randomised rounding and local search: one observation a vector lane.
//
// The trials differ in a few signs, so each is reached by flips from where the last one ended.
#include "trials.h"

#include <algorithm>

namespace gr::diruwb::loops::DIRUWB_ISA {
namespace {

static_assert(dense_forms::group % lanes == 0);

class dense_search
{
public:
    /// Begins with all signs +1.
    dense_search(const dense_forms& forms, const float* observations)
        : x(forms.size, 1), d_forms(forms), d_vectors(forms.stride / lanes), d_residual(d_vectors),
          d_cut(d_vectors), d_shares(size_t(forms.size) * d_vectors)
    {
        std::memcpy(static_cast<void*>(d_residual.data()), observations,
                    forms.count * sizeof(float));
        for (int i = 0; i < forms.size; i++) {
            for (int j = 0; j < forms.size; j++)
                add_terms(i, j, 1, shares(i));
            for (int v = first_vector(i); v < d_vectors; v++)
                d_residual[v] -= 0.5f * shares(i)[v];
        }
    }

    void flip(int i)
    {
        const float change = -2 * x[i];
        for (int v = first_vector(i); v < d_vectors; v++)
            d_residual[v] -= change * shares(i)[v];
        for (int j = 0; j < d_forms.size; j++)
            add_terms(j, i, change, shares(j));
        x[i] = -x[i];
    }

    /// Flips entries of x until no flip lowers the cost. False if an earlier descent ended there.
    bool descend()
    {
        int passes = 0;
        do {
            for (int i = 0, quiet = 0; quiet < d_forms.size; i = (i + 1) % d_forms.size) {
                const bool flips = pays(shares(i), x[i], first_vector(i));
                if (flips)
                    flip(i);
                if (flips && std::count(d_ends.begin(), d_ends.end(), x))
                    return false;
                quiet = flips ? 1 : quiet + 1;
            }
        } while (d_forms.chained && passes++ < most_tail_passes && flip_tails());
        d_ends.push_back(x);
        return true;
    }

    float cost() const { return sum(sum_of_squares(d_residual)); }

    std::vector<float> x;

private:
    int first_vector(int i) const { return d_forms.first_form[i] / lanes; }

    /// The sums over j of a_mij x[j].
    vec* shares(int i) { return &d_shares[size_t(i) * d_vectors]; }

    void add_terms(int i, int j, float weight, vec* to) const
    {
        const float* terms = d_forms.terms(i, j);
        for (int v = std::max(first_vector(i), first_vector(j)); v < d_vectors; v++)
            to[v] += weight * load(terms + v * lanes);
    }

    /// Whether the cost falls if that part of the model, which has this sign, is negated.
    bool pays(const vec* part, float sign, int first) const
    {
        vec overlap{}, energy{};
        for (int v = first; v < d_vectors; v++) {
            overlap += part[v] * d_residual[v];
            energy += part[v] * part[v];
        }
        return sum(sign * overlap + flip_margin * energy) < 0;
    }

    /// For each i in turn, flips all entries after x[i] if that pays; false if it never does.
    bool flip_tails()
    {
        bool flipped = false;
        std::fill(d_cut.begin(), d_cut.end(), vec{});
        for (int i = 0; i + 1 < d_forms.size; i++) {
            for (int j = 0; j < d_forms.size; j++) // x[i] leaves the tail
                add_terms(i, j, j > i ? x[i] * x[j] : -x[i] * x[j], d_cut.data());
            if (!pays(d_cut.data(), 1, 0))
                continue;
            flipped = true;
            for (int j = i + 1; j < d_forms.size; j++)
                flip(j);
            for (vec& terms : d_cut)
                terms = -terms;
        }
        return flipped;
    }

    const dense_forms& d_forms;
    const int d_vectors;
    std::vector<vec> d_residual;
    std::vector<vec> d_cut; ///< the terms of each form that have one factor in the tail
    std::vector<vec> d_shares;
    std::vector<std::vector<float>> d_ends;
};

} // namespace

void refine_dense(const dense_forms& forms,
                  const float* observations,
                  const float* factor,
                  int rank,
                  const float* hyperplanes,
                  float* x)
{
    const std::vector<trial_set> negative = starting_signs(forms, factor, rank, hyperplanes);
    dense_search search(forms, observations);
    float least = 0;
    for (const int trial : distinct_trials(negative)) {
        for (int i = 0; i < forms.size; i++)
            if ((search.x[i] < 0) != (negative[i] >> trial & 1))
                search.flip(i);
        if (!search.descend() || (trial > 0 && search.cost() >= least))
            continue;
        least = search.cost();
        for (int i = 0; i < forms.size; i++)
            x[i] = search.x[i] * search.x[0];
    }
}

} // namespace gr::diruwb::loops::DIRUWB_ISA
