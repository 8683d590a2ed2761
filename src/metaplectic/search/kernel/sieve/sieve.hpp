// Listing the lattice points of an ellipsoid that lie exactly on a sphere, by a 3-adic sieve.
// `search/clifford_r/sieve/spheres.py` defines the tree of sublattices that the sieve walks down.
#pragma once

#include <cstdint>

namespace metaplectic {

constexpr int kMostRank = 6, kMostSteps = 12;
// A remainder modulo 3 to this power, times the entries of a step, is exact in a double.
constexpr int kMostDepth = 24;
using Integers = std::int64_t[kMostRank];

// One edge of the tree: the points y with y·matrix ≡ 0 modulo 3. Their new coordinates are
// y·matrix/3, in which their norm is a third of what it was.
struct SieveStep {
    Integers matrix[kMostRank];
};

// The matrix of twice the norm, and the edges that lead on. State 0 is that of the tree's root,
// and state 1 that of every other node.
struct SieveState {
    Integers form[kMostRank];
    SieveStep steps[kMostSteps];
    int step_count;
};

// The points rows[rank] + Σ z_i·rows[i] whose place lies in the unit ball.
struct SieveTask {
    const SieveState* states;
    int rank, state;
    int depth;  // The most steps that may be taken.
    double places[kMostRank + 1][kMostRank];
    // Exact coordinates. Those of the origin are too large for that, so they are given as a
    // remainder modulo 3^depth here, and the rest of them modulo 2^64 in `excess`.
    double points[kMostRank + 1][kMostRank];
    std::uint64_t excess[kMostRank];
    std::uint64_t norm;  // Modulo 2^64.
    double most_work;
    // Takes the z of a point, perhaps more than once, and returns whether to go on.
    bool (*report)(void* context, const std::int64_t* z);
    void* context;
};

// Work is counted in units of about a microsecond, and is the same on every instruction set.
struct SieveOutcome {
    double work;
    bool complete;
};

SieveOutcome sieve_portable(const SieveTask& task);
SieveOutcome sieve_avx2(const SieveTask& task);

}  // namespace metaplectic
