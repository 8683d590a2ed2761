// Exact synthesis: the steps that lower a vector of three Eisenstein integers to level 0.
// `search/clifford_r/exact_words.py` defines a step, and holds the same loop in Python.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <stdexcept>
#include <utility>
#include <vector>

#include "whole.hpp"

namespace metaplectic {

using Coordinates = std::array<Whole, 6>;

// The unit exp(iπj/3) as p + qω, and the j of each class 3a + b modulo 3, if it has one.
constexpr int kUnits[6][2] = {{1, 0}, {1, 1}, {0, 1}, {-1, 0}, {-1, -1}, {0, -1}};
constexpr int kUnitOfClass[9] = {-1, 2, 5, 0, 1, -1, 3, -1, 4};

// The base is 1 modulo 3.
inline int modulo_three(const Whole& x) {
    const std::int64_t sum = std::accumulate(x.limbs.begin(), x.limbs.end(), std::int64_t{0});
    return static_cast<int>(sum % 3 + 3) % 3;
}

// Returns the number of each step, and the vector after the last.
inline std::pair<std::vector<int>, Coordinates> lower(Coordinates vector, int level) {
    int size = 0;
    for (const Whole& x : vector) size = std::max(size, x.size());
    for (Whole& x : vector) x.limbs.resize(size);
    std::vector<int> steps;
    for (; level > 0; --level) {
        int units[3];
        for (int i = 0; i < 3; ++i) {
            units[i] = kUnitOfClass[3 * modulo_three(vector[2 * i]) + modulo_three(vector[2 * i + 1])];
            if (units[i] < 0) throw std::invalid_argument("the vector is not of that level");
        }
        steps.push_back(36 * units[0] + 6 * units[1] + units[2]);
        const int *second = kUnits[(6 + units[0] - units[1]) % 6], p = second[0], q = second[1];
        const int *third = kUnits[(6 + units[0] - units[2]) % 6], r = third[0], s = third[1];
        // Each limb shrinks by √3 as the vector does, and gains under the base from the one above.
        std::int64_t remainders[6] = {};
        for (int k = size; k-- > 0;) {
            const auto limb = [&](int i) { return vector[i].limbs[k]; };
            const std::int64_t a = limb(0), b = limb(1);
            const std::int64_t c = p * limb(2) - q * limb(3), d = q * limb(2) + (p - q) * limb(3);
            const std::int64_t e = r * limb(4) - s * limb(5), f = s * limb(4) + (r - s) * limb(5);
            const std::int64_t images[6] = {a + c + e,     b + d + f,     a - e - d + f,
                                            b - d + c - e, a - c + d - f, b - f - c + e};
            for (int i = 0; i < 6; ++i) {
                const std::int64_t value = remainders[i] * Whole::kBase + images[i];
                vector[i].limbs[k] = value / 3, remainders[i] = value % 3;
            }
        }
    }
    for (Whole& x : vector) x.carry();
    return {std::move(steps), std::move(vector)};
}

}  // namespace metaplectic
