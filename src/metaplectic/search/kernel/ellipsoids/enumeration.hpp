// Listing the points of a reduced lattice in a ball, one coordinate after another.
//
// Most branches have one or two children, which no processor can predict. So each coordinate is
// fixed for a whole batch of branches at once, in loops with no jumps. The order is still depth
// first, with each coordinate from its middle outwards, as in Schnorr and Euchner's method.
#pragma once

#include <cstdint>

#include "triangle.hpp"

namespace metaplectic {
namespace {

// Floats put an error of up to 1e-5 into a squared length. The caller checks again in doubles.
constexpr float kFloatSlack = 2e-4f;

// A probe is a few coordinates of a place. Its length rejects most points before they are built.
template <int N>
class Enumeration {
public:
    static constexpr int kProbe = (N / 3 + 3) / 4 * 4;
    using Probes = double[N + 1][kProbe];

    // Each value of a coordinate is one step. The listing ends when this is negative.
    std::int64_t steps_left;

    // Calls `take(z)`, for as long as it returns true, for each point whose squared length is at
    // most `room`, and whose probe has a squared length from `least` to 1.
    template <class Take>
    void run(const Triangle<N>& lattice, const Probes& probes, double room, float least, Take take) {
        double inverse[N];
        for (int j = 0; j < N; ++j) {
            // Only the multiple 0 of an unused row is tried.
            const double height = j < lattice.rank ? std::abs(lattice.height(j)) : 0;
            inverse[j] = height ? -1 / lattice.height(j) : 0;
            heights[j] = static_cast<float>(height);
            inverse_heights[j] = static_cast<float>(std::abs(inverse[j]));
        }
        for (int i = 0; i <= N; ++i) {
            float* row = i < N ? rows[i] : batches[N].states[0];
            std::fill_n(row, kWidth, 0.0f);
            for (int c = 0; c < kProbe; ++c) row[c] = static_cast<float>(probes[i][c]);
            for (int j = 0; j < N; ++j) {
                row[kProbe + j] = static_cast<float>(lattice.rows[i].place[j] * inverse[j]);
            }
        }
        batches[N].rooms[0] = static_cast<float>(room) + kFloatSlack;
        batches[N].middles[0] = batches[N].states[0][kProbe + N - 1];
        least_probe = least - kFloatSlack, stopped = false;
        branch<N - 1>(1, take);
    }

private:
    static constexpr int kBatch = 128, kWidth = (kProbe + N + 3) / 4 * 4;

    // Batch K holds branches whose coordinates from K on are fixed. A state is the probe, and then
    // the middle of each coordinate that is left.
    struct Batch {
        float states[kBatch + 4][kWidth];
        float values[kBatch + 4], rooms[kBatch + 4], middles[kBatch + 4];
        int parents[kBatch + 4];
    };
    Batch batches[N + 1];
    float rows[N][kWidth], heights[N], inverse_heights[N], least_probe;
    bool stopped;

    // Gives each of the branches in batch K + 1 its values of coordinate K.
    template <int K, class Take>
    void branch(int size, Take& take) {
        const Batch& above = batches[K + 1];
        Batch& batch = batches[K];
        // Floats hold whole numbers up to four times this.
        constexpr float kMostReach = 4e6f, kShift = 12582912.0f;  // 1.5·2^23 rounds a float.
        constexpr float kOffsets[4] = {0, 1, -1, 2};
        float nearest[kBatch + 4], signs[kBatch + 4];
        int counts[kBatch + 4];
        const float inverse = inverse_heights[K];
        for (int p = 0; p < size; ++p) {
            nearest[p] = (above.middles[p] + kShift) - kShift;
            const float off = above.middles[p] - nearest[p], gap = std::min(0.5f, std::abs(off));
            const float reach = std::min(kMostReach, std::sqrt(std::abs(above.rooms[p])) * inverse);
            signs[p] = std::copysign(1.0f, off);
            counts[p] = static_cast<int>(reach + gap) + static_cast<int>(reach - gap + 1);
        }
        int filled = 0;
        for (int p = 0; p < size; ++p) {
            const float first = nearest[p], sign = signs[p];
            const int count = counts[p];
            for (int i = 0; i < 4; ++i) batch.values[filled + i] = first + sign * kOffsets[i];
            for (int i = 0; i < 4; ++i) batch.parents[filled + i] = p;
            filled += std::min(count, 4);
            for (int i = 4; i < count || filled >= kBatch; ++i) {
                if (filled >= kBatch && !descend<K>(std::exchange(filled, 0), take)) return;
                if (i >= count) break;
                batch.values[filled] = first + sign * static_cast<float>(i % 2 ? i / 2 + 1 : -i / 2);
                batch.parents[filled++] = p;
            }
        }
        if (filled) descend<K>(filled, take);
    }

    // Works out the branches of batch K and all below them, and returns whether to go on.
    template <int K, class Take>
    bool descend(int size, Take& take) {
        if ((steps_left -= size) < 0) return false;
        const Batch& above = batches[K + 1];
        Batch& batch = batches[K];
        constexpr int kUsed = (kProbe + K + 3) / 4 * 4;
        float row[kUsed];
        std::copy_n(rows[K], kUsed, row);
        const float height = heights[K];
        for (int b = 0; b < size; ++b) {
            const int p = batch.parents[b];
            const float value = batch.values[b];
            float state[kUsed];
            for (int c = 0; c < kUsed; ++c) state[c] = above.states[p][c] + value * row[c];
            if constexpr (K > 0) {
                const float away = (value - above.middles[p]) * height;
                std::copy_n(state, kUsed, batch.states[b]);
                batch.rooms[b] = above.rooms[p] - away * away;
                batch.middles[b] = state[kProbe + K - 1];
            } else {
                float square = 0;
                for (float x : state) square += x * x;
                // One test of both ends is rarely true, so it is well predicted.
                if ((square - least_probe) * (1 + kFloatSlack - square) >= 0) {
                    double z[N];
                    for (int j = 0, at = b; j < N; at = batches[j++].parents[at]) {
                        z[j] = batches[j].values[at];
                    }
                    if ((stopped = !take(z))) return false;
                }
            }
        }
        if constexpr (K > 0) branch<K - 1>(size, take);
        return !stopped && steps_left >= 0;
    }
};

}  // namespace
}  // namespace metaplectic
