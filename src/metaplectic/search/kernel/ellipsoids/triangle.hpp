// A coset of a lattice whose basis is kept as a lower triangle, and its LLL reduction.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "walk.hpp"

namespace metaplectic {
namespace {

// Beyond this, a sum of a few multiples of the coefficients would not be exact.
constexpr double kLargestCoefficient = 1e13;

// Adding and taking away 1.5·2^52 rounds a double, far sooner than the library does without SSE4.
inline double round_small(double x) {
    constexpr double kShift = 6755399441055744.0;
    return (x + kShift) - kShift;
}

// N is the most rows. Row N is the origin, and the rows from `rank` to N are unused.
template <int N>
struct Triangle {
    // A row in orthonormal coordinates, and as a whole combination of the first basis.
    struct Row {
        double place[N], coefficients[N];
    };
    Row rows[N + 1] = {};
    int rank;
    double outside = 0;  // The squared distance of the origin from the span.

    // `places` is a basis, followed by an origin if it has more than `count` rows.
    Triangle(const RealRows& places, int count)
        : Triangle(count, static_cast<int>(places.size()), [&](int i, std::size_t j) {
              return j < places[i].size() ? places[i][j] : 0;
          }) {}

    // Gram-Schmidt, on `size` rows whose entries a function gives.
    template <class Entry>
    Triangle(int count, int size, const Entry& entry) : rank(count) {
        double axes[N][N] = {};
        for (int i = 0; i < size; ++i) {
            double rest[N], square = 0;
            for (int c = 0; c < N; ++c) rest[c] = entry(i, c);
            Row& row = rows[i < rank ? i : N];
            // The second pass takes off what rounding left of the first.
            for (int pass = 0; pass < 2; ++pass) {
                for (int j = 0; j < i; ++j) {
                    double overlap = 0;
                    for (int c = 0; c < N; ++c) overlap += rest[c] * axes[j][c];
                    for (int c = 0; c < N; ++c) rest[c] -= overlap * axes[j][c];
                    row.place[j] += overlap;
                }
            }
            for (double x : rest) square += x * x;
            if (i == rank) {
                outside = square;
            } else {
                row.place[i] = std::sqrt(square), row.coefficients[i] = 1;
                for (int c = 0; c < N; ++c) axes[i][c] = rest[c] / row.place[i];
            }
        }
    }

    double height(int i) const { return rows[i].place[i]; }

    void add(int to, int from, double multiple) {
        const Row source = rows[from];
        Row& row = rows[to];
        for (int c = 0; c < N; ++c) row.place[c] += multiple * source.place[c];
        for (int c = 0; c < N; ++c) row.coefficients[c] += multiple * source.coefficients[c];
    }

    // Returns false if doubles did not suffice.
    bool reduce() {
        // Lovász's constant. A weaker reduction saves less than it costs in the leaves.
        constexpr double kDelta = 0.99;
        // Several times what 50 bits in each row can need. It ends the loop on a NaN.
        int swaps_left = 300 * N * N;
        double inverse[N];
        for (int i = 0; i < rank; ++i) inverse[i] = 1 / height(i);
        for (int k = 1; k < rank;) {
            const double multiple = round_small(rows[k].place[k - 1] * inverse[k - 1]);
            if (multiple != 0) add(k, k - 1, -multiple);
            const double a = rows[k].place[k - 1], b = height(k), square = a * a + b * b;
            if (square >= kDelta * height(k - 1) * height(k - 1)) {
                shorten(k, k - 1, inverse);
                ++k;
                continue;
            }
            if (--swaps_left < 0) return false;
            std::swap(rows[k], rows[k - 1]);
            // A reflection of two coordinates restores the triangle.
            const double scale = 1 / std::sqrt(square), cosine = a * scale, sine = b * scale;
            for (int i = k - 1; i <= N; ++i) {
                const double x = rows[i].place[k - 1], y = rows[i].place[k];
                rows[i].place[k - 1] = cosine * x + sine * y;
                rows[i].place[k] = sine * x - cosine * y;
            }
            rows[k - 1].place[k] = 0;
            inverse[k - 1] = scale, inverse[k] = 1 / height(k);
            k = std::max(k - 1, 1);
        }
        reduce_origin();
        bool exact = true;
        for (int i = 0; i < rank; ++i) exact &= height(i) != 0 && std::isfinite(height(i));
        for (const Row& row : rows) {
            for (double x : row.coefficients) exact &= std::abs(x) < kLargestCoefficient;
        }
        return exact;
    }

    void reduce_origin() {
        double inverse[N];
        for (int i = 0; i < rank; ++i) inverse[i] = 1 / height(i);
        shorten(N, rank, inverse);
    }

    // Sums, over the coordinates, the volume of a ball's shadow over that of the lattice's. It is 0
    // if the ball, whose squared radius is `room`, falls between the planes of the lattice.
    double expected_steps(double room) const {
        int i = rank - 1;
        // The origin is reduced, so where only one plane can meet the ball, it is the origin's.
        for (room -= outside; i >= 0 && room >= 0 && height(i) * height(i) > 4 * room; --i) {
            room -= rows[N].place[i] * rows[N].place[i];
        }
        if (!(room >= 0)) return 0;
        constexpr double kPi = 3.141592653589793;
        const double radius = std::sqrt(room);
        double total = 1, density = 1, volume = 2, last_volume = 1;
        for (int dimension = 1; i >= 0; --i, ++dimension) {
            density *= radius / height(i);
            total += density * volume;
            last_volume = std::exchange(volume, last_volume * 2 * kPi / (dimension + 1));
        }
        return total;
    }

private:
    // Takes from a row the nearest multiples of the first `count` rows.
    void shorten(int row, int count, const double* inverse) {
        for (int j = count - 1; j >= 0; --j) {
            const double ratio = rows[row].place[j] * inverse[j];
            if (std::abs(ratio) > 0.5) add(row, j, -round_small(ratio));
        }
    }
};

}  // namespace
}  // namespace metaplectic
