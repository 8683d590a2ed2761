// Whole numbers of any size, with only the arithmetic that linear maps need.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "double_double.hpp"

namespace metaplectic {

// The number Σ limbs[k]·2^(24k). Limbs have signs, and room for a sum of products before a carry.
struct Whole {
    static constexpr int kLimbBits = 24;
    static constexpr std::int64_t kBase = 1 << kLimbBits;
    // 32 products of a carried limb and a factor below this fit in 63 bits.
    static constexpr double kLargestFactor = 1ll << 34;
    // Room for such a sum's carry, which saves growing the number again.
    static constexpr int kSpareLimbs = 3;

    std::vector<std::int64_t> limbs;

    int size() const { return static_cast<int>(limbs.size()); }

    // Adds other·factor·2^(24·shift), and leaves the carry for later.
    void add(const Whole& other, std::int64_t factor, int shift = 0) {
        if (size() < other.size() + shift) limbs.resize(other.size() + shift + kSpareLimbs);
        for (int k = 0; k < other.size(); ++k) limbs[k + shift] += other.limbs[k] * factor;
    }

    // Brings each limb within half of the base, and drops the zeros at the top.
    void carry() {
        std::int64_t carried = 0;
        for (int k = 0; k < size() || carried; ++k) {
            if (k == size()) limbs.push_back(0);
            const std::int64_t sum = limbs[k] + carried;
            limbs[k] = ((sum + kBase / 2) & (kBase - 1)) - kBase / 2;
            carried = (sum - limbs[k]) / kBase;
        }
        while (size() && !limbs.back()) limbs.pop_back();
    }

    // The rest need a carried number. This one may be out by 1.
    int bits() const {
        return size() ? kLimbBits * (size() - 1) + std::ilogb(double(limbs.back())) + 1 : 0;
    }

    // Returns the number over 2^shift.
    double to_double(int shift) const {
        double value = 0;
        int k = size();
        while (k > 0 && k > size() - 4) value = value * kBase + double(limbs[--k]);
        return std::ldexp(value, kLimbBits * k - shift);
    }

    DoubleDouble to_double_double(int shift) const {
        DoubleDouble value{0, 0};
        int k = size();
        while (k > 0 && k > size() - 6) {
            value = DoubleDouble{value.high * kBase, value.low * kBase} + double(limbs[--k]);
        }
        return {std::ldexp(value.high, kLimbBits * k - shift),
                std::ldexp(value.low, kLimbBits * k - shift)};
    }
};

}  // namespace metaplectic
