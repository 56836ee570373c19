// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference.h"

#include "numbers.h"

namespace gr::diruwb::frames {

double
tall_power(const float* powers, long bins, const int* siblings, int count, int rank, float tall)
{
    floats limits(bins);
    for (long f = 1; f + 1 < bins; f++)
        limits[f] = tall * std::max(powers[f], std::max(powers[f - 1], powers[f + 1]));
    limits[0] = tall * std::max({powers[bins - 1], powers[0], powers[1]});
    limits[bins - 1] = tall * std::max({powers[bins - 2], powers[bins - 1], powers[0]});
    double total = 0;
    for (long f = 0; f < bins; f++, siblings += count) {
        int higher = 0;
        for (int k = 0; k < count && higher < rank; k++)
            higher += limits[siblings[k]] >= powers[f];
        if (higher < rank)
            total += powers[f];
    }
    return total;
}

} // namespace gr::diruwb::frames
