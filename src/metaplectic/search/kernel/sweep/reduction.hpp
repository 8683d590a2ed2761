// LLL reduction of one lattice, at either precision.
#pragma once

#include <utility>

#include "../double_double.hpp"
#include "geometry.hpp"

namespace metaplectic {
namespace {

// Far more swaps than a shear by the anchor's whole reach needs. It ends the loop on a NaN.
constexpr int kMostSwaps = 400;

// Reduce the rows, and do the same to the rows of `transform`.
inline void reduce_rows(Lattice<double>& lattice, double (&transform)[4][4]) {
    Row<double>* rows = lattice.rows;
    Row<double> orthogonal[4];
    double inverse_square[4];
    for (int k = 0, swaps = 0; k < 4 && swaps < kMostSwaps;) {
        for (int j = k - 1; j >= 0; --j) {
            const double m = nearest(dot(rows[k], orthogonal[j]) * inverse_square[j]);
            add_multiple(rows[k], rows[j], -m);
            for (int i = 0; i < 4; ++i) transform[k][i] -= m * transform[j][i];
        }
        orthogonal[k] = rows[k];
        double overlap = 0;
        for (int j = 0; j < k; ++j) {
            overlap = dot(orthogonal[k], orthogonal[j]) * inverse_square[j];
            add_multiple(orthogonal[k], orthogonal[j], -overlap);
        }
        const double square = dot(orthogonal[k], orthogonal[k]);
        inverse_square[k] = 1 / square;
        if (k == 0 || square * inverse_square[k - 1] + overlap * overlap >= 0.9) {
            ++k;
        } else {
            std::swap(rows[k], rows[k - 1]);
            std::swap(transform[k], transform[k - 1]);
            --k, ++swaps;
        }
    }
}

inline Lattice<double> rounded(const Lattice<DoubleDouble>& lattice) {
    Lattice<double> coarse;
    for (int i = 0; i < 4; ++i) {
        const Row<DoubleDouble>& r = lattice.rows[i];
        coarse.rows[i] = {r.y.high, r.b.high, r.t1.high, r.t2.high, r.offset.high};
    }
    return coarse;
}

inline void reduce(Lattice<double>& lattice) {
    double unused[4][4] = {};
    reduce_rows(lattice, unused);
}

// Rounds of pairwise reduction have no jumps, and leave LLL little to do after a stretch's shear.
inline void reduce_pairwise(Lattice<double>& lattice, double (&transform)[4][4]) {
    constexpr int kRounds = 5;
    for (int pivot = 0; pivot < 4 * kRounds; ++pivot) {
        const int j = pivot % 4;
        const Row<double> row = lattice.rows[j];
        const double scale = -1 / dot(row, row);
        for (int other = 1; other < 4; ++other) {
            const int k = (j + other) % 4;
            const double m = nearest(dot(lattice.rows[k], row) * scale);
            add_multiple(lattice.rows[k], row, m);
            for (int i = 0; i < 4; ++i) transform[k][i] += m * transform[j][i];
        }
    }
}

// Doubles choose the integer transform, which is then applied at full precision.
inline void reduce(Lattice<DoubleDouble>& lattice) {
    double transform[4][4] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
    Lattice<double> coarse = rounded(lattice);
    reduce_pairwise(coarse, transform);
    reduce_rows(coarse, transform);
    Lattice<DoubleDouble> reduced{};
    for (int i = 0; i < 4; ++i) {
        Row<DoubleDouble>& r = reduced.rows[i];
        for (int j = 0; j < 4; ++j) add_multiple(r, lattice.rows[j], transform[i][j]);
        // The offset can be too large for one double to hold its whole part.
        for (int part = 0; part < 2; ++part) r.offset = r.offset + -nearest(r.offset.high);
    }
    lattice = reduced;
}

}  // namespace
}  // namespace metaplectic
