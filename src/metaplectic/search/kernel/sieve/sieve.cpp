// The walk down the sieve's tree. This file is built once for each instruction set. No operation
// is fused or reordered, so every build takes the same path and counts the same work.
#include "leaf.hpp"

namespace metaplectic {
namespace {

template <int N>
class Sieve {
  public:
    explicit Sieve(const SieveTask& task) : task_(task) {
        for (int s = 0; s < 2; ++s) {
            for (int e = 0; e < task.states[s].step_count; ++e) {
                for (int i = 0; i < N * N; ++i) {
                    matrices_[s][e][i / N][i % N] = double(task.states[s].steps[e].matrix[i / N][i % N]);
                }
            }
        }
        for (int r = 0; r <= N; ++r) {
            for (int i = 0; i < N; ++i) {
                root_.rows[r].place[i] = task.places[r][i], root_.rows[r].point[i] = task.points[r][i];
            }
        }
        for (int i = 0; i < N; ++i) root_.excess[i] = task.excess[i];
        root_.norm = task.norm, root_.state = task.state;
    }

    SieveOutcome run() {
        Node<N> node = root_;
        descend(node, task_.depth);
        return outcome_;
    }

  private:
    // A node with fewer points is a leaf. `benchmarks/kernel.py` shows the time that this gives.
    static constexpr double kLeafPoints = N == 4 ? 4e4 : 6e4;
    // Microseconds for a node, and for a point that a leaf tests.
    static constexpr double kNodeWork = N == 4 ? 0.5 : 1.5, kPointWork = 5e-5;
    // The side of a cube with the volume of the unit ball.
    static constexpr double kBallSide = N == 4 ? 1.49 : 1.315;

    void descend(Node<N>& node, int depth) {
        node.reduce();
        outcome_.work += kNodeWork;
        if (outcome_.work > task_.most_work) stopped_ = true, outcome_.complete = false;
        if (stopped_ || node.misses_ball()) return;
        double points = 1;
        for (double square : node.square) points *= larger(1.0, kBallSide / sqrt(square));
        const SieveState& state = task_.states[node.state];
        if (points <= kLeafPoints || depth == 0) {
            const double tested = leaf_.scan(node, state, [&](const std::int64_t* z) { record(node, z); });
            if (tested >= 0) {
                outcome_.work += tested * kPointWork;
                return;
            }
        }
        if (depth == 0) outcome_.complete = false;
        for (int e = 0; e < state.step_count && depth > 0 && !stopped_; ++e) {
            Node<N> child;
            if (child.restrict_to(node, state.steps[e], matrices_[node.state][e])) {
                descend(child, depth - 1);
            }
        }
    }

    // Report a point by its coordinates in the root's basis, whose places form a lower triangle.
    void record(const Node<N>& node, const std::int64_t* z) {
        typename Node<N>::Vector point = node.rows[N];
        for (int i = 0; i < N; ++i) point.add(node.rows[i], double(z[i]));
        double square = 0;
        for (double x : point.place) square += x * x;
        if (!(square <= 1)) return;
        point.add(root_.rows[N], -1);
        std::int64_t coordinates[kMostRank] = {};
        for (int i = N - 1; i >= 0; --i) {
            const double value = nearest(point.place[i] / root_.rows[i].place[i]);
            if (!(fabs(value) < 1e15)) return;
            point.add(root_.rows[i], -value);
            coordinates[i] = static_cast<std::int64_t>(value);
        }
        // The leaf is finished all the same, since the order within it depends on the lanes.
        if (!task_.report(task_.context, coordinates)) stopped_ = true, outcome_.complete = false;
    }

    const SieveTask& task_;
    double matrices_[2][kMostSteps][N][N];
    Node<N> root_;
    Leaf<N> leaf_;
    SieveOutcome outcome_{0, true};
    bool stopped_ = false;
};

}  // namespace

#if defined(LANES_AVX2)
SieveOutcome sieve_avx2(const SieveTask& task) {
#else
SieveOutcome sieve_portable(const SieveTask& task) {
#endif
    return task.rank == 4 ? Sieve<4>(task).run() : Sieve<6>(task).run();
}

}  // namespace metaplectic
