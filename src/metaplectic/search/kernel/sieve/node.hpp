// One node of the sieve's tree: a coset of a lattice, with a basis that is reduced for the ball.
#pragma once

#include <cmath>
#include <cstdint>

#include "../sweep/geometry.hpp"
#include "sieve.hpp"

namespace metaplectic {
namespace {

// 3 times this is 1 modulo 2^64.
constexpr std::uint64_t kThird = 0xAAAAAAAAAAAAAAABull;
// Far more swaps than one step needs. It ends the reduction on a NaN.
constexpr int kMostNodeSwaps = 200;

template <int N>
struct Node {
    struct Vector {
        double place[N], point[N];

        void add(const Vector& other, double multiple) {
            for (int i = 0; i < N; ++i) place[i] += other.place[i] * multiple;
            for (int i = 0; i < N; ++i) point[i] += other.point[i] * multiple;
        }
    };

    Vector rows[N + 1];  // The basis, and then the origin.
    std::uint64_t excess[N], norm;
    int state;
    // The Gram-Schmidt coefficients of each row, and the squared lengths that are left.
    double overlap[N + 1][N], square[N];

    // Become the part of `parent` that lies along one edge. Return false if there is none.
    bool restrict_to(const Node& parent, const SieveStep& step, const double (&matrix)[N][N]) {
        state = 1, norm = parent.norm * kThird;
        for (int r = 0; r <= N; ++r) {
            Vector& row = rows[r] = parent.rows[r];
            for (int j = 0; j < N; ++j) row.point[j] = 0;
            for (int i = 0; i < N; ++i) {
                for (int j = 0; j < N; ++j) row.point[j] += parent.rows[r].point[i] * matrix[i][j];
            }
        }
        for (int j = 0; j < N; ++j) {
            std::uint64_t sum = 0;
            for (int i = 0; i < N; ++i) sum += parent.excess[i] * std::uint64_t(step.matrix[i][j]);
            excess[j] = sum * kThird;
            if (!clear_column(j)) return false;
        }
        for (Vector& row : rows) {
            for (double& x : row.point) x = nearest(x * (1.0 / 3));
        }
        return true;
    }

    void orthogonalise() {
        double products[N][N], inverse[N];
        for (int r = 0; r <= N; ++r) {
            double own[N];
            for (int j = 0; j <= r && j < N; ++j) {
                double sum = 0;
                for (int i = 0; i < N; ++i) sum += rows[r].place[i] * rows[j].place[i];
                for (int i = 0; i < j; ++i) sum -= overlap[r][i] * (j < r ? products[j][i] : own[i]);
                own[j] = sum;
                if (j == r) inverse[j] = 1 / (square[j] = sum);
                overlap[r][j] = j == r ? 1 : sum * inverse[j];
            }
            for (int j = 0; j < r && r < N; ++j) products[r][j] = own[j];
        }
    }

    // LLL, which also brings the origin near the centre of the ball.
    void reduce() {
        orthogonalise();
        for (int k = 1, swaps = 0; k < N && swaps < kMostNodeSwaps;) {
            shorten(k, k - 1);
            const double m = overlap[k][k - 1], swapped = square[k] + m * m * square[k - 1];
            if (swapped >= 0.8 * square[k - 1]) {
                ++k;
                continue;
            }
            const double ratio = square[k - 1] / swapped, back = m * ratio;
            square[k] *= ratio, square[k - 1] = swapped, overlap[k][k - 1] = back;
            const Vector lower = rows[k];
            rows[k] = rows[k - 1], rows[k - 1] = lower;
            for (int j = 0; j < k - 1; ++j) {
                const double kept = overlap[k][j];
                overlap[k][j] = overlap[k - 1][j], overlap[k - 1][j] = kept;
            }
            for (int r = k + 1; r <= N; ++r) {
                const double kept = overlap[r][k];
                overlap[r][k] = overlap[r][k - 1] - m * kept;
                overlap[r][k - 1] = kept + back * overlap[r][k];
            }
            k -= k > 1, ++swaps;
        }
        for (int r = 2; r <= N; ++r) {
            for (int j = r - 1; j >= 0; --j) shorten(r, j);
        }
    }

    // Test whether the ball falls between the lattice's planes.
    bool misses_ball() const {
        double used = 0;
        for (int j = N - 1; j >= 0 && square[j] > 4; --j) {
            used += square[j] * overlap[N][j] * overlap[N][j];
        }
        return used > 1;
    }

  private:
    void shorten(int row, int by) {
        const double multiple = -nearest(overlap[row][by]);
        rows[row].add(rows[by], multiple);
        for (int j = 0; j < by; ++j) overlap[row][j] += overlap[by][j] * multiple;
        overlap[row][by] += multiple;
    }

    // Keep the points whose coordinate j is a multiple of 3.
    bool clear_column(int j) {
        double digits[N + 1];
        int pivot = -1;
        for (int r = N; r >= 0; --r) {
            digits[r] = rows[r].point[j] - 3 * nearest(rows[r].point[j] * (1.0 / 3));
            if (digits[r] != 0 && r < N) pivot = r;
        }
        if (pivot < 0) return digits[N] == 0;
        const Vector shortest = rows[pivot];
        for (int r = 0; r <= N; ++r) {
            rows[r].add(shortest, r == pivot ? 2 : -digits[r] * digits[pivot]);
        }
        return true;
    }
};

}  // namespace
}  // namespace metaplectic
