// Doubles choose each transform, which is then applied exactly. Some columns may be thousands of
// bits longer than others. They are scaled down, and then let back some bits in each round.
#include "reduction.hpp"

#include <stdexcept>

#include "triangle.hpp"

namespace metaplectic {
namespace {

// A round lets this many bits back, and must leave no height so many bits above another. Together
// they leave a double some bits to spare.
constexpr int kBitsPerRound = 26, kMostSpread = 16;
// A first round starts from rows of like lengths, so it can use most of those spare bits.
constexpr int kBitsInOneRound = 40;

template <int N>
class CosetReduction {
public:
    CosetReduction(LongRows& rows, int width)
        : rows_(rows), width_(width), rank_(static_cast<int>(rows.size()) - 1) {}

    bool reduce_basis() {
        int lengths[N] = {}, shifts[N] = {};
        for (int j = 0; j < width_; ++j) lengths[j] = longest(j);
        const auto [least, most] = std::minmax_element(lengths, lengths + width_);
        const int excess = *most - *least;
        const int rounds = excess <= kBitsInOneRound ? 1 : excess / kBitsPerRound + 1;
        LongRows reduced(rank_, std::vector<Whole>(rows_[0].size()));
        for (int left = rounds - 1; left >= 0; --left) {
            int top = 0;
            for (int j = 0; j < width_; ++j) {
                shifts[j] = (lengths[j] - *least) * left / rounds;
                top = std::max(top, longest(j) - shifts[j]);
            }
            Triangle<N> basis(rank_, rank_, [&](int i, int j) {
                return j < width_ ? rows_[i][j].to_double(top + shifts[j]) : 0;
            });
            if (!basis.reduce() || !is_round(basis)) return false;
            for (int i = 0; i < rank_; ++i) {
                for (Whole& x : reduced[i]) x.limbs.clear();
                if (!add_combination(reduced[i], basis.rows[i].coefficients, 0)) return false;
            }
            std::swap_ranges(reduced.begin(), reduced.end(), rows_.begin());
        }
        return true;
    }

    // Babai's rounding, one limb of the coefficients at a time from the top.
    bool reduce_origin() {
        int top = 0, origin = 0;
        for (int j = 0; j < width_; ++j) {
            top = std::max(top, longest(j));
            origin = std::max(origin, rows_[rank_][j].bits());
        }
        const int highest = std::max(0, origin - top + kMostSpread) / Whole::kLimbBits;
        for (int k = highest; origin && k >= 0; --k) {
            Triangle<N> coset(rank_, rank_ + 1, [&](int i, int j) {
                const int shift = i < rank_ ? top : top + k * Whole::kLimbBits;
                return j < width_ ? rows_[i][j].to_double(shift) : 0;
            });
            coset.reduce_origin();
            if (!add_combination(rows_[rank_], coset.rows[N].coefficients, k)) return false;
        }
        return true;
    }

private:
    int longest(int column) const {
        int bits = 0;
        for (int i = 0; i < rank_; ++i) bits = std::max(bits, rows_[i][column].bits());
        return bits;
    }

    bool is_round(const Triangle<N>& basis) const {
        double least = std::abs(basis.height(0)), most = least;
        for (int i = 1; i < rank_; ++i) {
            least = std::min(least, std::abs(basis.height(i)));
            most = std::max(most, std::abs(basis.height(i)));
        }
        return most <= least * (1 << kMostSpread);
    }

    bool add_combination(std::vector<Whole>& sum, const double* factors, int shift) const {
        for (int i = 0; i < rank_; ++i) {
            if (!(std::abs(factors[i]) < Whole::kLargestFactor)) return false;
        }
        for (std::size_t j = 0; j < sum.size(); ++j) {
            for (int i = 0; i < rank_; ++i) {
                const auto factor = static_cast<std::int64_t>(factors[i]);
                if (factor) sum[j].add(rows_[i][j], factor, shift);
            }
            sum[j].carry();
        }
        return true;
    }

    LongRows& rows_;
    const int width_, rank_;
};

template <int N>
bool reduce_with(LongRows& rows, int width) {
    CosetReduction<N> reduction(rows, width);
    return reduction.reduce_basis() && reduction.reduce_origin();
}

// The widths of the places of the sweep and of the sieve, for which small loops are quicker.
constexpr int kSweepWidth = 4, kNarrowWidth = 8;

template <class Rows>
void check_shape(const Rows& rows, int width, int most_width) {
    const auto fits = [&](const auto& row) { return row.size() == rows[0].size(); };
    const int rank = static_cast<int>(rows.size()) - 1;
    if (rank < 1 || rank > width || width > most_width || width > static_cast<int>(rows[0].size()) ||
        !std::all_of(rows.begin(), rows.end(), fits)) {
        throw std::invalid_argument("a matrix has the wrong size");
    }
}

}  // namespace

std::optional<std::tuple<LongRows, RealRows, RealRows>> reduce_coset(LongRows rows, int width,
                                                                     int bits) {
    check_shape(rows, width, kLargeRank);
    auto reduce = width <= kNarrowWidth ? reduce_with<kNarrowWidth> : reduce_with<kLargeRank>;
    if (width <= kSweepWidth) reduce = reduce_with<kSweepWidth>;
    if (!reduce(rows, width)) return std::nullopt;
    RealRows places(rows.size(), std::vector<double>(width)), rests = places;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        for (int j = 0; j < width; ++j) {
            const DoubleDouble value = rows[i][j].to_double_double(bits);
            places[i][j] = value.high, rests[i][j] = value.low;
        }
        rows[i].erase(rows[i].begin(), rows[i].begin() + width);
    }
    return std::make_tuple(std::move(rows), std::move(places), std::move(rests));
}

RealRows to_triangle(const RealRows& places) {
    check_shape(places, places.empty() ? 0 : static_cast<int>(places[0].size()), kNarrowWidth);
    const int rank = static_cast<int>(places.size()) - 1;
    const Triangle<kNarrowWidth> coset(places, rank);
    RealRows rows;
    for (int i = 0; i <= rank; ++i) {
        const double* place = coset.rows[i < rank ? i : kNarrowWidth].place;
        rows.emplace_back(place, place + rank);
    }
    return rows;
}

}  // namespace metaplectic
