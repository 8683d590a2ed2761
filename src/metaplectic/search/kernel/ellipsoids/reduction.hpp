// Reducing a coset of a lattice whose places are whole numbers of any size.
// `search/ellipsoids/reduction.py` defines the input, and does the same with FLINT.
#pragma once

#include <optional>
#include <tuple>

#include "../whole.hpp"
#include "walk.hpp"

namespace metaplectic {

using LongRows = std::vector<std::vector<Whole>>;

// Each row is a place of `width` entries and then any coordinates, and the last row is the origin.
// Returns the reduced coordinates, the places over 2^bits, and what rounding took from those.
// Returns nothing if the lattice is too skew for doubles.
std::optional<std::tuple<LongRows, RealRows, RealRows>> reduce_coset(LongRows rows, int width,
                                                                     int bits);

// Returns the places of a basis and an origin in axes that make the basis a lower triangle.
RealRows to_triangle(const RealRows& places);

}  // namespace metaplectic
