// The lattice as one box of the sweep sees it.
// `search/clifford_r/sweep/tube.py` defines the coordinates Y, B and T.
#pragma once

namespace metaplectic {

// One lattice coordinate as a function of position: z = y·Y + b·B + t1·T1 + t2·T2 + offset.
// The lattice points are the positions at which all four are integers.
template <class Real>
struct Row {
    Real y, b, t1, t2, offset;
};

template <class Real>
struct Lattice {
    Row<Real> rows[4];
};

// A turn by the angle δ, as p = (cos δ − 1)/φ² and q = sin δ/φ, which are of order 1 at any ε.
template <class Real>
struct Turn {
    Real p, q, phi_squared;
};

// In a box the tube is a thin sheet: −thickness ≤ Y + 2B² ≤ 0, with |B| ≤ 1 and |T| ≤ 1.
struct Shape {
    Turn<double> step;
    double tau;
    double thickness;
};

// Every test is this much too generous, to cover the drift that `scan.cpp` allows.
constexpr double kSlack = 1.0 / (1 << 16);

// Told of each box that may hold a point of the tube.
struct Suspects {
    void (*report)(void* context, int lane, int box, const Lattice<double>& lattice);
    void* context;
};

// Takes one lattice for each lane through `boxes` boxes, and leaves it at the box after the last.
using LaneRunner = void (*)(const Shape&, Lattice<double>* lanes, int boxes, Suspects);

struct LaneKind {
    const char* name;
    int width;
    LaneRunner run;
};

extern const LaneKind portable_lanes, avx2_lanes, avx512_lanes;

}  // namespace metaplectic
