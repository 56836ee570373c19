// SPDX-License-Identifier: GPL-3.0-or-later
// The steps from rows of y to a model of them.
#include "solver_loops.h"

#include "loops/regression.h"
#include "loops/unit.h"
#include "loops/white_model.h"

#include <optional>

using namespace gr::diruwb::loops;

static void require_rows(const floats& y)
{
    require(y.ndim() == 2 && y.size() > 0, "y must have rows and columns");
}

static std::pair<doubles, doubles> unit_of(const floats& y)
{
    require_rows(y);
    doubles offsets(y.shape(1)), sizes(y.shape(1));
    {
        const unlocked gil;
        find_unit(y.data(), y.shape(0), y.shape(1), offsets.mutable_data(), sizes.mutable_data());
    }
    return {offsets, sizes};
}

static floats
in_unit(const floats& y, const doubles& offsets, const doubles& sizes, long begin, long end)
{
    require(y.ndim() == 2 && offsets.size() == y.shape(1) && sizes.size() == y.shape(1),
            "each column of y needs an offset and a size");
    const size_t rows = y.shape(0), columns = y.shape(1);
    const auto within = [=](long row) { return size_t(std::clamp<long>(row, 0, rows)); };
    floats out({rows, columns});
    const unlocked gil;
    read_in_unit(y.data(),
                 {rows, columns, within(begin), within(end), offsets.data(), sizes.data()},
                 out.mutable_data());
    return out;
}

static std::vector<sign_pair> pairs_among(int places, const integers& rows)
{
    require(rows.ndim() == 2 && rows.shape(0) > 0 && rows.shape(1) == 3,
            "a product needs two places and a kind");
    require(std::all_of(rows.data(), rows.data() + rows.size(),
                        [places](int number) { return 0 <= number && number < places; }),
            "a place or a kind is out of range");
    std::vector<sign_pair> pairs;
    for (const int* row = rows.data(); row < rows.data() + rows.size(); row += 3)
        pairs.push_back({row[0], row[1], row[2]});
    return pairs;
}

/// The offsets (columns), the weights (columns, products) and the errors (rows, columns).
static py::tuple fit_columns(const floats& signs, const floats& y, const integers& products)
{
    require_rows(y);
    require(signs.ndim() == 2 && signs.shape(0) == y.shape(0),
            "each row of y needs a row of signs");
    const std::vector<sign_pair> pairs = pairs_among(signs.shape(1), products);
    const py::ssize_t rows = y.shape(0), columns = y.shape(1);
    floats offsets(columns), weights({columns, products.shape(0)}), errors({rows, columns});
    {
        const unlocked gil;
        fit_products(signs.data(), signs.shape(1), y.data(), columns, rows, pairs,
                     {offsets.mutable_data(), weights.mutable_data(), errors.mutable_data()});
    }
    return py::make_tuple(offsets, weights, errors);
}

static std::pair<floats, floats>
noise_of(const floats& y, const floats& errors, const std::optional<doubles>& noise_shares)
{
    require_rows(y);
    const int rows = y.shape(0), columns = y.shape(1);
    require(rows > 1 && errors.size() == y.size(), "there must be errors for two rows or more");
    require(!noise_shares || noise_shares->size() == columns, "each column needs a share");
    const double* shares = noise_shares ? noise_shares->data() : nullptr;
    floats taps({2, columns, columns}), explained(columns);
    {
        const unlocked gil;
        require(learn_noise({y.data(), errors.data(), rows, columns, shares}, taps.mutable_data(),
                            explained.mutable_data()),
                "the errors are not finite");
    }
    return {taps, explained};
}

static floats filtered(const floats& values, const floats& taps)
{
    const steady_kernels kernels = steady_of(values);
    require(taps.ndim() == 3 && taps.size() && taps.shape(2) == kernels.columns,
            "taps must be (count, outputs, columns)");
    const py::ssize_t size = kernels.size + taps.shape(0) - 1;
    floats out({taps.shape(1), size, size});
    filter_kernels(kernels, taps.data(), taps.shape(0), taps.shape(1), out.mutable_data());
    return out;
}

static doubles energies(const floats& values)
{
    const std::vector<double> found = energy_by_lag(steady_of(values));
    return doubles(found.size(), found.data());
}

static floats mixtures(const floats& values, double ample)
{
    const std::vector<float> found = strongest_mixtures(steady_of(values), ample);
    return floats({py::ssize_t(found.size()) / values.shape(0), values.shape(0)}, found.data());
}

void bind_learning(py::module_& m)
{
    m.def("unit_of", &unit_of);
    m.def("in_unit", &in_unit);
    m.def("fit_products", &fit_columns);
    m.def("noise_of", &noise_of);
    m.def("filtered_kernels", &filtered);
    m.def("energy_by_lag", &energies);
    m.def("strongest_mixtures", &mixtures);
}
