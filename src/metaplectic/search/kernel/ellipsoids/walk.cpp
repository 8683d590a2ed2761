#include "walk.hpp"

#include <memory>
#include <set>
#include <stdexcept>

#include "enumeration.hpp"
#include "triangle.hpp"

namespace metaplectic {
namespace {

constexpr int kSmallRank = 12;
// 3 to the greatest depth. A sum of 18 products of two residues fits in 64 bits.
constexpr int kMostDepth = 18;
constexpr std::int64_t kModulus = 387420489;
// The squared length of a block is trusted this far. Rounding is usually a million times less.
constexpr double kTolerance = 1e-8;
// The microseconds for one step of an enumeration, and for a node over the cube of its dimension.
constexpr double kStepWork = 0.006, kNodeWork = 0.004;
// Building a point in doubles takes as long as this many steps.
constexpr int kPointSteps = 30;
// A node is split if it should take more steps than this, times the cube of its dimension and the
// square of the number of its children. That was quickest for both trees over the ninth roots.
constexpr double kLeafSteps = 0.4;

template <class T>
void check_rows(const std::vector<std::vector<T>>& rows, std::size_t count, std::size_t width,
                double largest) {
    const auto fits = [=](T x) { return std::abs(static_cast<double>(x)) < largest; };
    const auto is_row = [=](const std::vector<T>& row) {
        return row.size() == width && std::all_of(row.begin(), row.end(), fits);
    };
    if (rows.size() != count || !std::all_of(rows.begin(), rows.end(), is_row)) {
        throw std::invalid_argument("a matrix has the wrong size, or too large an entry");
    }
}

// Returns the dimension.
int check_places(const RealRows& places, int block) {
    const int width = places.empty() ? 0 : static_cast<int>(places[0].size());
    if (width < 1 || width > kLargeRank || static_cast<int>(places.size()) > width + 1 ||
        block < 1 || block > kLargeRank / 3 || width % block) {
        throw std::invalid_argument("the rank or the block is out of range");
    }
    check_rows(places, places.size(), width, 1e12);
    return width;
}

double squared_radius(int width, int block) { return width / block * (1 + kTolerance); }

template <int N>
class Walker {
public:
    const RealRows& places;
    int width, block;
    bool on_spheres;
    const std::vector<WholeRows>&first, &later;
    int most_depth;
    const std::vector<int>& path;
    double most_work;
    std::size_t enough;

    WholeRows found = {};
    std::set<std::vector<std::int64_t>> seen = {};
    double work = 0;
    bool complete = true, stopped = false;

    // The tree's coordinates of the first basis and origin, times 3^depth.
    struct Residues {
        std::int64_t rows[N + 1][N];
    };

    std::tuple<WholeRows, double, bool> run(const WholeRows& residues) {
        Triangle<N> root(places, static_cast<int>(places.size()) - 1);
        Residues own = {};
        for (int i = 0; i <= root.rank; ++i) {
            const int row = i < root.rank ? i : N;
            std::copy(places[i].end() - block, places[i].end(), first_probes[row]);
            if (most_depth) std::copy(residues[i].begin(), residues[i].end(), own.rows[row]);
        }
        visit(root, own, nullptr, 0, 1);
        return {std::move(found), work, complete && !stopped};
    }

    // The probe of a place is its last block.
    typename Enumeration<N>::Probes first_probes = {};
    std::unique_ptr<Enumeration<N>> enumeration{new Enumeration<N>};

private:
    using Digits = std::int16_t[N + 1][N];

    // `step` leads to this node from the one that `above` belongs to, and `power` is 3^depth.
    void visit(Triangle<N>& node, const Residues& above, const WholeRows* step, int depth,
               std::int64_t power) {
        const double cube = width * width * width;
        work += kNodeWork * cube;
        if (!node.reduce()) {
            complete = false;
            return;
        }
        const double steps = node.expected_steps(squared_radius(width, block));
        const bool on_path = depth < static_cast<int>(path.size());
        if (steps == 0) return;
        const std::vector<WholeRows>& children = depth ? later : first;
        const bool is_small = steps <= kLeafSteps * cube * children.size() * children.size();
        if (depth == most_depth || (is_small && !on_path)) return list(node);
        const Residues own = step ? stepped(above, *step) : above;
        Digits digits;
        find_digits(node, own, power, digits);
        for (int c = 0; c < static_cast<int>(children.size()); ++c) {
            if (on_path && c != path[depth]) continue;
            if (stopped |= work > most_work) return;
            Triangle<N> child = node;
            if (restrict_to(child, digits, children[c])) {
                visit(child, own, &children[c], depth + 1, 3 * power);
            }
        }
    }

    Residues stepped(const Residues& above, const WholeRows& step) const {
        Residues below = {};
        for (int j = 0; j < width; ++j) {
            for (int c = 0; c < width; ++c) {
                const std::int64_t factor = step[j][c];
                if (!factor) continue;
                for (int i = 0; i <= N; ++i) below.rows[i][c] += above.rows[i][j] * factor;
            }
        }
        for (auto& row : below.rows) {
            for (std::int64_t& x : row) x %= kModulus;
        }
        return below;
    }

    // Finds the tree's coordinates of a node's rows, modulo 3.
    static void find_digits(const Triangle<N>& node, const Residues& own, std::int64_t power,
                            Digits& digits) {
        const double inverse = 1.0 / static_cast<double>(power);
        for (int i = 0; i <= N; ++i) {
            std::int64_t sums[N] = {};
            if (i == N) std::copy(own.rows[N], own.rows[N] + N, sums);
            for (int j = 0; j < node.rank; ++j) {
                const auto factor = static_cast<std::int64_t>(node.rows[i].coefficients[j]);
                const std::int64_t residue = factor % kModulus;
                for (int c = 0; c < N; ++c) sums[c] += residue * own.rows[j][c];
            }
            for (int c = 0; c < N; ++c) {
                const double quotient = static_cast<double>(sums[c] % kModulus) * inverse;
                digits[i][c] = static_cast<std::int16_t>(static_cast<int>(round_small(quotient)) % 3);
            }
        }
    }

    // Keeps the points with y·step ≡ 0 modulo 3, and returns whether there are any. The pivot is
    // the first row that fails, so the basis stays a triangle.
    bool restrict_to(Triangle<N>& node, const Digits& digits, const WholeRows& step) const {
        std::int16_t failures[N][N + 1] = {};
        bool used[N] = {};
        for (int j = 0; j < width; ++j) {
            for (int c = 0; c < width; ++c) {
                if (!step[j][c]) continue;
                const auto factor = static_cast<std::int16_t>(step[j][c] % 3);
                if (!factor) continue;
                used[c] = true;
                for (int i = 0; i <= N; ++i) failures[c][i] += digits[i][j] * factor;
            }
        }
        for (int c = 0; c < width; ++c) {
            if (!used[c]) continue;
            std::int16_t* column = failures[c];
            for (int i = 0; i <= N; ++i) column[i] %= 3;
            const int pivot = static_cast<int>(
                std::find_if(column, column + N + 1, [](int x) { return x != 0; }) - column);
            if (pivot == N) return false;
            if (pivot > N) continue;
            std::int16_t multiples[N + 1];
            // A digit is its own inverse modulo 3, and the multiples are −1, 0 and 1.
            for (int i = 0; i <= N; ++i) multiples[i] = (7 - column[i] * column[pivot]) % 3 - 1;
            for (int i = pivot + 1; i <= N; ++i) {
                if (multiples[i]) node.add(i, pivot, multiples[i]);
            }
            node.add(pivot, pivot, 2);
            for (int d = c + 1; d < width; ++d) {
                const std::int16_t digit = failures[d][pivot] % 3;
                for (int i = 0; digit && i <= N; ++i) failures[d][i] += multiples[i] * digit;
            }
        }
        return true;
    }

    void list(const Triangle<N>& leaf) {
        constexpr int kProbe = Enumeration<N>::kProbe;
        double probes[N + 1][kProbe] = {};
        std::copy_n(first_probes[N], kProbe, probes[N]);
        for (int i = 0; i <= N; ++i) {
            for (int j = 0; j < N; ++j) {
                const double factor = leaf.rows[i].coefficients[j];
                for (int c = 0; c < kProbe; ++c) probes[i][c] += factor * first_probes[j][c];
            }
        }
        const double allowed = std::clamp((most_work - work) / kStepWork, 0.0, 1e15);
        std::int64_t& steps_left = enumeration->steps_left = static_cast<std::int64_t>(allowed);
        const double room = squared_radius(width, block) - leaf.outside;
        enumeration->run(leaf, probes, room, on_spheres, [&](const double* z) {
            steps_left -= kPointSteps;
            consider(leaf, z);
            return !stopped;
        });
        work += kStepWork * (std::floor(allowed) - static_cast<double>(steps_left));
        stopped |= steps_left < 0;
    }

    void consider(const Triangle<N>& leaf, const double* z) {
        double point[N], place[N];
        std::copy_n(leaf.rows[N].coefficients, N, point);
        std::copy_n(places[leaf.rank].begin(), width, place);
        for (int i = 0; i < leaf.rank; ++i) {
            for (int j = 0; j < N; ++j) point[j] += z[i] * leaf.rows[i].coefficients[j];
        }
        for (int i = 0; i < leaf.rank; ++i) {
            if (!(std::abs(point[i]) < kLargestCoefficient)) return;
            for (int c = 0; c < width; ++c) place[c] += point[i] * places[i][c];
        }
        for (int start = 0; start < width; start += block) {
            double excess = -1;
            for (int c = start; c < start + block; ++c) excess += place[c] * place[c];
            if ((on_spheres && start ? std::abs(excess) : excess) > kTolerance) return;
        }
        std::vector<std::int64_t> whole(point, point + leaf.rank);
        // Only the leaves of a tree overlap.
        if (!most_depth || seen.insert(whole).second) found.push_back(std::move(whole));
        stopped = found.size() >= enough;
    }
};

}  // namespace

double expected_steps(const RealRows& places, int block) {
    const int width = check_places(places, block);
    Triangle<kLargeRank> root(places, static_cast<int>(places.size()) - 1);
    return root.reduce() ? root.expected_steps(squared_radius(width, block)) : 0;
}

std::tuple<WholeRows, double, bool> walk(const RealRows& places, int block, bool on_spheres,
                                         const std::vector<WholeRows>& first,
                                         const std::vector<WholeRows>& later,
                                         const WholeRows& residues, int depth,
                                         const std::vector<int>& path, double most_work,
                                         std::size_t enough) {
    const int width = check_places(places, block);
    if (depth < 0 || depth > kMostDepth || std::isnan(most_work)) {
        throw std::invalid_argument("the depth or the work is out of range");
    }
    if (depth) check_rows(residues, places.size(), width, kModulus);
    for (const auto* steps : {&first, &later}) {
        for (const WholeRows& step : *steps) check_rows(step, width, width, kModulus);
    }
    if (width <= kSmallRank && block <= kSmallRank / 3) {
        return Walker<kSmallRank>{places, width, block, on_spheres, first,
                                  later,  depth, path,  most_work,  enough}
            .run(residues);
    }
    return Walker<kLargeRank>{places, width, block, on_spheres, first,
                              later,  depth, path,  most_work,  enough}
        .run(residues);
}

}  // namespace metaplectic
