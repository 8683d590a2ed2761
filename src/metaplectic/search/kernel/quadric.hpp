// Listing the lattice points of an ellipsoid at which a quadratic polynomial vanishes.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace metaplectic {

constexpr int kRank = 6;
template <class T>
using Six = std::array<T, kRank>;

// The z with Σ_i ((z_i − centre_i + Σ_{j>i} shear_ji·(z_j − centre_j)) / radii_i)² ≤ 1.
struct Ellipsoid {
    Six<double> centre, radii;
    Six<Six<double>> shear;
};

// constant + Σ linear_i·z_i + Σ square_ij·z_i·z_j, modulo 2^64. `square` is symmetric.
struct Quadric {
    std::uint64_t constant;
    Six<std::uint64_t> linear;
    Six<Six<std::uint64_t>> square;
};

// The caller bounds the work, by the size of the ellipsoid.
std::vector<Six<std::int64_t>> zeros_within(const Ellipsoid& ellipsoid, const Quadric& quadric);

}  // namespace metaplectic
