// Scanning a run of boxes for the lattice points that may lie in the tube.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "box.hpp"
#include "../double_double.hpp"

namespace metaplectic {

// An anchor serves this many boxes. Error grows as the cube of the distance: 2^−106 to 2^−55.
constexpr int kAnchorReach = 1 << 16;

// The lattice at box 0, computed exactly by the caller, and the shape of every box.
struct Anchor {
    Lattice<DoubleDouble> lattice;
    Turn<DoubleDouble> step;
    double tau, thickness;
};

// A box, and the coordinates of a point in the anchor's basis.
using Candidate = std::pair<int, std::array<std::int64_t, 4>>;

struct Findings {
    int stop = 0;                       // The scan covered the boxes before this one.
    std::vector<Candidate> candidates;  // Every point of the tube, and a few near it.
    std::vector<int> undecided;         // Boxes that the caller must search by itself.
    int redone = 0;                     // Stretches that drifted, and were redone at 106 bits.
};

// Return the lattice that has these positions for its basis vectors and for its origin.
Lattice<DoubleDouble> lattice_of(const Lattice<DoubleDouble>& basis, const Row<DoubleDouble>& origin);

// The kinds of lanes that this processor can run, the fastest first.
std::vector<const LaneKind*> available_lanes();

// Scan from `start` to `stop`, but return early once there are `enough` candidates, and in any
// case after a fraction of a second's work.
Findings scan(const Anchor& anchor, int start, int stop, std::size_t enough, const LaneKind& lanes);

}  // namespace metaplectic
