// Formulas that hold for doubles, double-doubles and vectors of doubles alike.
#pragma once

#include "box.hpp"

namespace metaplectic {
// Internal linkage keeps the linker from mixing copies built for different instruction sets.
namespace {

// Adding and removing 1.5·2^52 rounds to an integer.
template <class Real>
inline Real nearest(Real x) {
    return (x + 6755399441055744.0) - 6755399441055744.0;
}

template <class Real>
inline Real larger(Real a, Real b) {
    return a > b ? a : b;
}

template <class Real>
inline Real smaller(Real a, Real b) {
    return a < b ? a : b;
}

template <class Real>
inline Real dot(const Row<Real>& r, const Row<Real>& s) {
    return (r.y * s.y + r.b * s.b) + (r.t1 * s.t1 + r.t2 * s.t2);
}

template <class Real, class Factor>
inline void add_multiple(Row<Real>& r, const Row<Real>& s, Factor m) {
    r = {r.y + s.y * m, r.b + s.b * m, r.t1 + s.t1 * m, r.t2 + s.t2 * m, r.offset + s.offset * m};
}

// Rewrite the lattice in the coordinates of a box further along the circle.
template <class Real, class Scalar>
inline void advance(Lattice<Real>& lattice, const Turn<Scalar>& turn) {
    const Scalar cosine = turn.p * turn.phi_squared + 1.0, curl = turn.q * turn.phi_squared * 0.25;
    const Scalar drop = turn.p * 4.0, shear = turn.q * 4.0;
    for (Row<Real>& r : lattice.rows) {
        r = {r.y * cosine + r.b * curl, r.b * cosine - r.y * shear, r.t1, r.t2,
             r.offset + r.y * drop + r.b * turn.q};
    }
}

// The integers that a coordinate takes on the sheet: `count` of them, from `first`.
template <class Real>
struct Range {
    Real first, count;
};

// `reach` is the length of (t1, t2).
template <class Real>
inline Range<Real> range_on_sheet(const Row<Real>& r, Real reach, double thickness) {
    // b·B − 2y·B² is extreme at B = ±1 or at its vertex. A vertex of 0/0 is replaced by an end.
    const Real zero{}, one = zero + 1.0;
    const Real at = larger(smaller(r.b / (r.y * 4.0), one), -one);
    const Real vertex = (r.b - r.y * at * 2.0) * at, side = larger(r.b, -r.b);
    const Real sunk = r.y * -thickness;
    const Real margin = reach + (larger(r.y, -r.y) + side + reach) * (8 * kSlack);
    const Real low = smaller(vertex, r.y * -2.0 - side) + smaller(sunk, zero) - margin;
    const Real high = larger(vertex, r.y * -2.0 + side) + larger(sunk, zero) + margin;
    const Real first = nearest(low + r.offset + 0.5);
    return {first, nearest(high + r.offset + 0.5) - first};
}

// Set `first` and `second` to how two components of the position change with each coordinate.
// They are two rows of the inverse matrix, whose other two columns are `c` and `d`.
template <class Real>
inline void invert_pair(const Lattice<Real>& lattice, Real Row<Real>::*a, Real Row<Real>::*b,
                        Real Row<Real>::*c, Real Row<Real>::*d, Real* first, Real* second) {
    const Row<Real>* r = lattice.rows;
    const auto minor = [&](int i, int j) { return r[i].*c * r[j].*d - r[j].*c * r[i].*d; };
    const Real m01 = minor(0, 1), m02 = minor(0, 2), m03 = minor(0, 3);
    const Real m12 = minor(1, 2), m13 = minor(1, 3), m23 = minor(2, 3);
    const auto cofactors = [&](Real Row<Real>::*x, Real* out) {
        out[0] = r[1].*x * m23 - r[2].*x * m13 + r[3].*x * m12;
        out[1] = r[2].*x * m03 - r[0].*x * m23 - r[3].*x * m02;
        out[2] = r[0].*x * m13 - r[1].*x * m03 + r[3].*x * m01;
        out[3] = r[1].*x * m02 - r[0].*x * m12 - r[2].*x * m01;
    };
    cofactors(b, first);
    cofactors(a, second);
    const Real scale = 1.0 / ((r[0].*a * first[0] + r[1].*a * first[1]) +
                              (r[2].*a * first[2] + r[3].*a * first[3]));
    for (int i = 0; i < 4; ++i) {
        first[i] = first[i] * scale;
        second[i] = second[i] * -scale;
    }
}

}  // namespace
}  // namespace metaplectic
