// The hot loop: several stretches of the circle at once, one in each vector lane.
// It only rules boxes out. This file is built once for each instruction set.
#include "geometry.hpp"

#if defined(LANES_AVX512) || defined(LANES_AVX2)
#include <immintrin.h>
#else
#include <math.h>
#endif

namespace metaplectic {
namespace {

#if defined(LANES_AVX512)
constexpr int kWidth = 8;
typedef double Lanes __attribute__((vector_size(64)));
inline Lanes root(Lanes x) { return _mm512_maskz_sqrt_pd(0xff, x); }
inline Lanes closer_to_zero(Lanes least, Lanes x) { return _mm512_range_pd(least, x, 0b1010); }
#elif defined(LANES_AVX2)
constexpr int kWidth = 4;
typedef double Lanes __attribute__((vector_size(32)));
inline Lanes root(Lanes x) { return _mm256_sqrt_pd(x); }
inline Lanes closer_to_zero(Lanes least, Lanes x) {
    return _mm256_min_pd(least, _mm256_andnot_pd(_mm256_set1_pd(-0.0), x));
}
#else
constexpr int kWidth = 1;
using Lanes = double;
inline Lanes root(Lanes x) { return sqrt(x); }
inline Lanes closer_to_zero(Lanes least, Lanes x) { return smaller(least, fabs(x)); }
#endif

// Reduction waits on its own results, so two independent vectors run in the time of one.
constexpr int kGroups = 2;
// Rounds of pairwise reduction after each step. Any basis gives right answers; a poor one is slow.
constexpr int kRounds = 2;
// One lane with more values of a coordinate than this would hold up the others.
constexpr int kLongestRange = 16;
// A running minimum waits on itself, so there are several.
constexpr int kChains = 2;

inline double& lane(Lanes& x, int i) { return reinterpret_cast<double*>(&x)[i]; }

inline double largest_lane(Lanes x) {
    double top = lane(x, 0);
    for (int i = 1; i < kWidth; ++i) top = larger(top, lane(x, i));
    return top;
}

Lattice<double> extract(Lattice<Lanes>& lattice, int i) {
    Lattice<double> one;
    for (int j = 0; j < 4; ++j) {
        Row<Lanes>& r = lattice.rows[j];
        one.rows[j] = {lane(r.y, i), lane(r.b, i), lane(r.t1, i), lane(r.t2, i), lane(r.offset, i)};
    }
    return one;
}

void insert(Lattice<Lanes>& lattice, int i, const Lattice<double>& one) {
    for (int j = 0; j < 4; ++j) {
        Row<Lanes>& r = lattice.rows[j];
        const Row<double>& s = one.rows[j];
        lane(r.y, i) = s.y, lane(r.b, i) = s.b, lane(r.t1, i) = s.t1, lane(r.t2, i) = s.t2;
        lane(r.offset, i) = s.offset;
    }
}

template <int Pivot>
inline void reduce_by(Lattice<Lanes>* groups) {
    for (int g = 0; g < kGroups; ++g) {
        Row<Lanes>* rows = groups[g].rows;
        const Row<Lanes> pivot = rows[Pivot];
        const Lanes scale = -1.0 / dot(pivot, pivot);
        for (int i = 0; i < 4; ++i) {
            if (i != Pivot) add_multiple(rows[i], pivot, nearest(dot(rows[i], pivot) * scale));
        }
    }
}

inline void reduce(Lattice<Lanes>* groups) {
    for (int round = 0; round < kRounds; ++round) {
        reduce_by<0>(groups), reduce_by<1>(groups), reduce_by<2>(groups), reduce_by<3>(groups);
    }
    for (int g = 0; g < kGroups; ++g) {
        for (Row<Lanes>& r : groups[g].rows) r.offset = r.offset - nearest(r.offset);
    }
}

// One coordinate's loop: how often it runs, and how far each pass moves Y and √2·B.
struct Loop {
    Lanes count, y, b;
};

inline void order(Loop& low, Loop& high) {
    const auto keep = low.count < high.count;
    const Loop a = low, b = high;
    low = {keep ? a.count : b.count, keep ? a.y : b.y, keep ? a.b : b.b};
    high = {keep ? b.count : a.count, keep ? b.y : a.y, keep ? b.b : a.b};
}

// Return the least |y + b²| over the four loops. Two are tabulated, so a point takes one product:
// (y + y') + (b + b')² = (y + b²) + (y' + b'²) + 2b'·b.
inline Lanes least_on_grid(const Loop* loops, const int* counts, Lanes y0, Lanes b0) {
    constexpr int kTable = kLongestRange * kLongestRange + kChains;
    Lanes heights[kTable], slopes[kTable];
    int size = 0;
    Lanes y2{}, b2{};
    for (int k = 0; k < counts[2]; ++k, y2 += loops[2].y, b2 += loops[2].b) {
        Lanes y3 = y2, b3 = b2;
        for (int l = 0; l < counts[3]; ++l, ++size, y3 += loops[3].y, b3 += loops[3].b) {
            heights[size] = b3 * b3 + y3, slopes[size] = b3 + b3;
        }
    }
    Lanes least[kChains];
    for (int c = 0; c < kChains; ++c) {
        least[c] = Lanes{} + 1e300;
        heights[size + c] = slopes[size + c] = Lanes{};  // Padding repeats the first point.
    }
    for (int i = 0; i < counts[0]; ++i, y0 += loops[0].y, b0 += loops[0].b) {
        Lanes y1 = y0, b1 = b0;
        for (int j = 0; j < counts[1]; ++j, y1 += loops[1].y, b1 += loops[1].b) {
            const Lanes base = b1 * b1 + y1;
            for (int m = 0; m < size; m += kChains) {
                for (int c = 0; c < kChains; ++c) {
                    least[c] = closer_to_zero(least[c], slopes[m + c] * b1 + heights[m + c] + base);
                }
            }
        }
    }
    return smaller(least[0], least[1]);
}

// Return how near the middle of the sheet any lattice point of the box comes, or less.
inline Lanes closest_approach(const Lattice<Lanes>& lattice, double thickness) {
    using R = Row<Lanes>;
    const Lanes zero{};
    Lanes along_y[4], along_b[4], y0 = zero + thickness / 2, b0 = zero;
    invert_pair(lattice, &R::y, &R::b, &R::t1, &R::t2, along_y, along_b);
    Loop loops[4];
    for (int i = 0; i < 4; ++i) {
        const R& r = lattice.rows[i];
        const Range<Lanes> range = range_on_sheet(r, root(r.t1 * r.t1 + r.t2 * r.t2), thickness);
        loops[i] = {range.count, along_y[i], along_b[i] * 1.4142135623730951};
        y0 = y0 + loops[i].y * (range.first - r.offset);
        b0 = b0 + loops[i].b * (range.first - r.offset);
    }
    // Sorted, the lanes' loops are of nearly the same lengths, with the longest innermost.
    order(loops[0], loops[1]), order(loops[2], loops[3]);
    order(loops[0], loops[2]), order(loops[1], loops[3]), order(loops[1], loops[2]);
    const auto usable = loops[3].count <= double{kLongestRange};
    const auto occupied = loops[0].count > 0.0;
    int counts[4];
    for (int i = 0; i < 4; ++i) {
        const Lanes count = occupied ? loops[i].count : zero;
        counts[i] = static_cast<int>(largest_lane(usable ? count : zero));
    }
    const Lanes least = least_on_grid(loops, counts, y0, b0);
    return occupied ? (usable ? least : zero) : zero + 1e300;
}

void run(const Shape& shape, Lattice<double>* lanes, int boxes, Suspects suspects) {
    Lattice<Lanes> groups[kGroups];
    for (int i = 0; i < kGroups * kWidth; ++i) insert(groups[i / kWidth], i % kWidth, lanes[i]);
    const double clear = shape.thickness / 2 + kSlack;
    for (int box = 0; box < boxes; ++box) {
        for (int g = 0; g < kGroups; ++g) {
            Lanes closest = closest_approach(groups[g], shape.thickness);
            for (int i = 0; i < kWidth; ++i) {
                if (lane(closest, i) > clear) continue;
                suspects.report(suspects.context, g * kWidth + i, box, extract(groups[g], i));
            }
            advance(groups[g], shape.step);
        }
        reduce(groups);
    }
    for (int i = 0; i < kGroups * kWidth; ++i) lanes[i] = extract(groups[i / kWidth], i % kWidth);
}

}  // namespace

#if defined(LANES_AVX512)
const LaneKind avx512_lanes{"avx512", kGroups * kWidth, run};
#elif defined(LANES_AVX2)
const LaneKind avx2_lanes{"avx2", kGroups * kWidth, run};
#else
const LaneKind portable_lanes{"portable", kGroups * kWidth, run};
#endif

}  // namespace metaplectic
