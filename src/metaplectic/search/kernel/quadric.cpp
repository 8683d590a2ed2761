#include "quadric.hpp"

#include <cmath>

namespace metaplectic {
namespace {

// std::floor is a library call on processors that the build must still serve.
inline std::int64_t floor_of(double x) {
    const auto whole = static_cast<std::int64_t>(x);
    return whole - (static_cast<double>(whole) > x);
}

struct Search {
    const Ellipsoid& ellipsoid;
    const Six<Six<std::uint64_t>>& square;
    Six<std::int64_t> point{};
    std::vector<Six<std::int64_t>> zeros;

    // Coordinates above `Axis` are fixed. They leave `room` of the ellipsoid's 1, move the others'
    // middles, and leave a polynomial in the others with these `constant` and `linear` terms.
    template <int Axis>
    void descend(double room, const Six<double>& middles, std::uint64_t constant,
                 const Six<std::uint64_t>& linear) {
        const double radius = ellipsoid.radii[Axis], middle = middles[Axis];
        const double reach = radius * std::sqrt(room);
        const std::int64_t first = -floor_of(reach - middle), last = floor_of(middle + reach);
        const std::uint64_t start = static_cast<std::uint64_t>(first), curve = square[Axis][Axis];
        std::uint64_t value = constant + (linear[Axis] + curve * start) * start;
        std::uint64_t step = linear[Axis] + curve * (2 * start + 1);
        for (std::int64_t z = first; z <= last; ++z, value += step, step += 2 * curve) {
            if constexpr (Axis == 0) {
                if (value != 0) continue;
                point[0] = z;
                zeros.push_back(point);
            } else {
                point[Axis] = z;
                const double place = static_cast<double>(z), used = (place - middle) / radius;
                if (used * used > room) continue;
                Six<double> moved;
                Six<std::uint64_t> slopes;
                for (int i = 0; i < Axis; ++i) {
                    moved[i] = middles[i] - ellipsoid.shear[Axis][i] * (place - ellipsoid.centre[Axis]);
                    slopes[i] = linear[i] + 2 * square[Axis][i] * static_cast<std::uint64_t>(z);
                }
                descend<Axis - 1>(room - used * used, moved, value, slopes);
            }
        }
    }
};

}  // namespace

std::vector<Six<std::int64_t>> zeros_within(const Ellipsoid& ellipsoid, const Quadric& quadric) {
    Search search{ellipsoid, quadric.square, {}, {}};
    search.descend<kRank - 1>(1, ellipsoid.centre, quadric.constant, quadric.linear);
    return search.zeros;
}

}  // namespace metaplectic
