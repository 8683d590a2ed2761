// A leaf of the sieve: every point of a small ellipsoid is tested against the sphere's equation.
//
// The first half of the coordinates is tabulated, one point to a vector lane, and the second half
// is stepped through by finite differences. Lanes work modulo 2^16, and the rare zero is then
// tested in 64-bit words.
#pragma once

#include <math.h>

#include <cstring>

#include "node.hpp"

#if defined(LANES_AVX2)
#include <immintrin.h>
#endif

namespace metaplectic {
namespace {

#if defined(__GNUC__)
#if defined(LANES_AVX2)
constexpr int kWords = 16;
#else
constexpr int kWords = 8;
#endif
typedef std::uint16_t Words __attribute__((vector_size(2 * kWords)));
inline Words zeros_of(Words x) { return (Words)(x == 0); }
inline Words least_of(Words x, Words y) { return x < y ? x : y; }
#else
constexpr int kWords = 1;
using Words = std::uint32_t;  // A narrower type would be promoted to a signed one.
inline Words zeros_of(Words x) { return (x & 0xFFFF) == 0; }
inline Words least_of(Words x, Words y) { return (x & 0xFFFF) < (y & 0xFFFF) ? x : y; }
#endif

inline bool any(Words x) {
#if defined(LANES_AVX2)
    return _mm256_movemask_epi8((__m256i)x) != 0;
#else
    std::uint64_t parts[2] = {};
    std::memcpy(parts, &x, sizeof x);
    return (parts[0] | parts[1]) != 0;
#endif
}

inline Words load(const std::uint16_t* values) {
    Words x{};
    std::memcpy(&x, values, 2 * kWords);
    return x;
}

inline Words all(std::uint64_t value) { return Words{} + static_cast<std::uint16_t>(value); }

// The most points that are tabulated.
constexpr int kMostTabulated = 4096;
// The stores that fill a table run this far past its end.
constexpr int kPadding = 16;

// The shadow of the ellipsoid on half of the coordinates: z = middle + factor·w for |w| ≤ 1.
template <int N>
struct Shadow {
    static constexpr int kHalf = N / 2;
    double middle[kHalf], factor[kHalf][kHalf];

    // `spread[i]` says how coordinate i moves over the unit ball.
    Shadow(const double* centre, const double (*spread)[N]) {
        for (int i = kHalf - 1; i >= 0; --i) {
            middle[i] = centre[i];
            for (int j = kHalf - 1; j >= i; --j) {
                double sum = 0;
                for (int k = 0; k < N; ++k) sum += spread[i][k] * spread[j][k];
                for (int k = kHalf - 1; k > j; --k) sum -= factor[i][k] * factor[j][k];
                factor[i][j] = i == j ? sqrt(larger(sum, 1e-60)) : sum / factor[j][j];
            }
        }
    }

    double most_points() const {
        double count = 1;
        for (int i = 0; i < kHalf; ++i) count *= 2 * factor[i][i] + 1;
        return count;
    }

    // Call `visit(z, count)` for each run of points along coordinate 0, where z is the first.
    template <int Axis = kHalf - 1, class Visit>
    void for_each_run(const Visit& visit, std::int64_t* z, const double* middles, double room) const {
        const double reach = factor[Axis][Axis] * sqrt(room);
        const double first = nearest(middles[Axis] - reach + 0.4999999);
        const double last = nearest(middles[Axis] + reach - 0.4999999);
        if constexpr (Axis == 0) {
            z[0] = static_cast<std::int64_t>(first);
            if (last >= first) visit(z, static_cast<int>(last - first) + 1);
        } else {
            const double scale = 1 / factor[Axis][Axis];
            for (double value = first; value <= last; ++value) {
                const double w = (value - middles[Axis]) * scale;
                if (w * w > room) continue;
                double moved[kHalf] = {};
                for (int i = 0; i < Axis; ++i) moved[i] = middles[i] + factor[i][Axis] * w;
                z[Axis] = static_cast<std::int64_t>(value);
                for_each_run<Axis - 1>(visit, z, moved, room - w * w);
            }
        }
    }
};

// Σ_{i≥j} terms[i][j]·z_i·z_j with z_N = 1, which is zero on the sphere. It holds modulo 2^62.
template <int N>
struct Equation {
    std::uint64_t terms[N + 1][N + 1];

    Equation(const Node<N>& node, const SieveState& state) {
        std::uint64_t points[N + 1][N], bits = 0;
        for (int r = 0; r <= N; ++r) {
            std::uint64_t image[N] = {};
            for (int i = 0; i < N; ++i) {
                points[r][i] = std::uint64_t(std::int64_t(node.rows[r].point[i]));
                if (r == N) points[r][i] += node.excess[i];
                for (int j = 0; j < N; ++j) image[j] += points[r][i] * std::uint64_t(state.form[i][j]);
            }
            for (int s = 0; s <= r; ++s) {
                std::uint64_t sum = 0;
                for (int i = 0; i < N; ++i) sum += image[i] * points[s][i];
                bits |= terms[r][s] = s < r ? sum : sum / 2 - (r == N ? node.norm : 0);
            }
        }
        // If every value is even, halving them halves the false zeros in the lanes.
        for (int r = 0; r <= N && bits % 2 == 0; ++r) {
            for (int s = 0; s <= r; ++s) terms[r][s] /= 2;
        }
    }

    // The value at a point whose coordinates below `first` are zero.
    std::uint64_t at(const std::int64_t* z, int first) const {
        std::uint64_t value = terms[N][N];
        for (int r = first; r < N; ++r) {
            std::uint64_t slope = terms[N][r];
            for (int s = first; s <= r; ++s) slope += terms[r][s] * std::uint64_t(z[s]);
            value += slope * std::uint64_t(z[r]);
        }
        return value;
    }
};

template <int N>
class Leaf {
  public:
    // Call `found(z)` at each zero, and return the points tested, or −1 if they are too many.
    template <class Found>
    double scan(const Node<N>& node, const SieveState& state, const Found& found) {
        double centre[N], spread[N][N];
        for (int i = N - 1; i >= 0; --i) {
            centre[i] = -node.overlap[N][i];
            for (int k = 0; k < N; ++k) spread[i][k] = 0;
            spread[i][i] = 1 / sqrt(node.square[i]);
            for (int j = i + 1; j < N; ++j) {
                centre[i] -= node.overlap[j][i] * centre[j];
                for (int k = 0; k < N; ++k) spread[i][k] -= node.overlap[j][i] * spread[j][k];
            }
        }
        const Shadow<N> inner(centre, spread), outer(centre + kHalf, spread + kHalf);
        if (!(inner.most_points() <= kMostTabulated && outer.most_points() <= kMostTabulated)) {
            return -1;
        }
        const Equation<N> equation(node, state);
        tabulate(inner, equation);
        std::int64_t z[N], stepped = 0;
        const auto visit = [&](const std::int64_t*, int count) {
            stepped += count;
            scan_run(equation, z, count, found);
        };
        if (size_) outer.for_each_run(visit, z + kHalf, outer.middle, 1);
        return static_cast<double>(stepped * size_);
    }

  private:
    static constexpr int kHalf = N / 2;
    // This many vectors of the table are stepped at once, which about fills the registers.
    static constexpr int kTogether = 3;

    void tabulate(const Shadow<N>& inner, const Equation<N>& equation) {
        size_ = 0;
        std::int64_t z[kHalf];
        const auto append = [&](const std::int64_t* first, int count) {
            for (int done = 0; done < count; done += kPadding) {
                for (int i = 0; i < kHalf; ++i) {
                    std::uint16_t* out = coordinates_[i] + size_ + done;
                    const auto start = static_cast<std::uint16_t>(first[i] + (i ? 0 : done));
                    for (int l = 0; l < kPadding; ++l) out[l] = std::uint16_t(start + (i ? 0 : l));
                }
            }
            size_ += count;
        };
        inner.for_each_run(append, z, inner.middle, 1);
        for (int m = 0; (m - m % kTogether) * kWords < size_; ++m) {
            Words own[kHalf], value{};
            for (int r = 0; r < kHalf; ++r) {
                own[r] = load(coordinates_[r] + m * kWords);
                Words slope = all(equation.terms[N][r]);
                for (int s = 0; s <= r; ++s) slope += all(equation.terms[r][s]) * own[s];
                value += slope * own[r];
            }
            table_[m].value = value;
            for (int r = 0; r < kHalf; ++r) {
                Words slope{};
                for (int s = 0; s < kHalf; ++s) slope += all(equation.terms[kHalf + r][s]) * own[s];
                table_[m].slopes[r] = slope;
            }
        }
    }

    template <class Found>
    void scan_run(const Equation<N>& equation, const std::int64_t* z, int count, const Found& found) {
        const std::uint64_t curve = equation.terms[kHalf][kHalf];
        std::uint64_t rise = equation.terms[N][kHalf] + curve * std::uint64_t(2 * z[kHalf] + 1);
        for (int r = kHalf + 1; r < N; ++r) rise += equation.terms[r][kHalf] * std::uint64_t(z[r]);
        const Words start = all(equation.at(z, kHalf)), first_step = all(rise), bend = all(2 * curve);
        Words fixed[kHalf];
        for (int r = 0; r < kHalf; ++r) fixed[r] = all(std::uint64_t(z[kHalf + r]));
        for (int m = 0; m * kWords < size_; m += kTogether) {
            Words values[kTogether], steps[kTogether], least[kTogether];
            for (int j = 0; j < kTogether; ++j) {
                const Entry& entry = table_[m + j];
                values[j] = start + entry.value, steps[j] = first_step + entry.slopes[0];
                for (int r = 0; r < kHalf; ++r) values[j] += fixed[r] * entry.slopes[r];
                least[j] = values[j];
            }
            for (int k = 1; k < count; ++k) {
                for (int j = 0; j < kTogether; ++j) {
                    values[j] += steps[j], steps[j] += bend;
                    least[j] = least_of(least[j], values[j]);
                }
            }
            for (int j = 0; j < kTogether; ++j) {
                const Words zeros = zeros_of(least[j]);
                if (any(zeros)) confirm(equation, z, count, m + j, zeros, found);
            }
        }
    }

    template <class Found>
    void confirm(const Equation<N>& equation, const std::int64_t* first, int count, int m,
                 Words zeros, const Found& found) const {
        std::uint16_t flags[kWords];
        std::memcpy(flags, &zeros, sizeof flags);
        for (int l = 0; l < kWords && m * kWords + l < size_; ++l) {
            if (!flags[l]) continue;
            std::int64_t z[N];
            for (int i = 0; i < N; ++i) {
                z[i] = i < kHalf ? std::int16_t(coordinates_[i][m * kWords + l]) : first[i];
            }
            for (int k = 0; k < count; ++k, ++z[kHalf]) {
                if (equation.at(z, 0) << 2 == 0) found(z);
            }
        }
    }

    struct Entry {
        Words value, slopes[kHalf];
    };
    int size_ = 0;
    std::uint16_t coordinates_[kHalf][kMostTabulated + (kTogether + 1) * kPadding] = {};
    Entry table_[kMostTabulated / kWords + kTogether];
};

}  // namespace
}  // namespace metaplectic
