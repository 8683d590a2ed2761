// Enumeration and a 3-adic sieve for lattices of any rank up to 18, in doubles.
// `search/ellipsoids/walk.py` defines a walk and its tree, and holds the same method in Python.
#pragma once

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <vector>

namespace metaplectic {

constexpr int kLargeRank = 18;

using RealRows = std::vector<std::vector<double>>;
using WholeRows = std::vector<std::vector<std::int64_t>>;

double expected_steps(const RealRows& places, int block);

// Returns the coefficients of the wanted points, the work, and whether none was left out.
std::tuple<WholeRows, double, bool> walk(const RealRows& places, int block, bool on_spheres,
                                         const std::vector<WholeRows>& first,
                                         const std::vector<WholeRows>& later,
                                         const WholeRows& residues, int depth,
                                         const std::vector<int>& path, double most_work,
                                         std::size_t enough);

}  // namespace metaplectic
