// The Python module `metaplectic.search._kernel`. `_kernel.pyi` describes it.
#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <stdexcept>

#include "ellipsoids/reduction.hpp"
#include "ellipsoids/walk.hpp"
#include "lowering.hpp"
#include "sieve/sieve.hpp"
#include "sweep/scan.hpp"
#include "whole_caster.hpp"

namespace nb = nanobind;
using namespace metaplectic;

namespace {

// The positions of a basis and of an origin.
using Positions = std::array<std::array<double, 4>, 5>;
// The three numbers of a step, each as two doubles; then tau and thickness.
using ShapeValues = std::array<double, 8>;

Anchor to_anchor(const Positions& places, const Positions& rests, const ShapeValues& shape) {
    const auto position = [&](int i) {
        const auto at = [&](int j) { return DoubleDouble{places[i][j], rests[i][j]}; };
        return Row<DoubleDouble>{at(0), at(1), at(2), at(3), {}};
    };
    const Anchor anchor{
        lattice_of({{position(0), position(1), position(2), position(3)}}, position(4)),
        {{shape[0], shape[1]}, {shape[2], shape[3]}, {shape[4], shape[5]}},
        shape[6],
        shape[7]};
    double sum = std::accumulate(shape.begin(), shape.end(), 0.0);
    for (const auto& row : anchor.lattice.rows) sum += row.offset.high;  // It depends on all else.
    if (!std::isfinite(sum)) throw std::invalid_argument("the anchor is not finite");
    return anchor;
}

const LaneKind& lanes_named(const std::string& name) {
    for (const LaneKind* kind : available_lanes()) {
        if (name.empty() || name == kind->name) return *kind;
    }
    throw std::invalid_argument("this processor has no " + name + " lanes");
}

template <class T>
using Rows = std::vector<std::vector<T>>;
using Point = std::vector<std::int64_t>;

// Doubles hold such coordinates exactly through all the steps of the sieve, and such places finite.
constexpr double kLargestCoordinate = 1e13, kLargestPlace = 1e100;

template <class T>
void copy_rows(const Rows<T>& rows, T (*out)[kMostRank], std::size_t count, std::size_t rank,
               double largest = kLargestCoordinate) {
    if (rows.size() != count) throw std::invalid_argument("a matrix has the wrong size");
    for (const std::vector<T>& row : rows) {
        const auto fits = [=](T x) { return std::abs(static_cast<double>(x)) < largest; };
        if (row.size() != rank || !std::all_of(row.begin(), row.end(), fits)) {
            throw std::invalid_argument("a row has the wrong size, or too large an entry");
        }
        std::copy(row.begin(), row.end(), *out++);
    }
}

// The root of a sphere's tree, and the state of every node below it.
struct SieveTree {
    using Steps = std::vector<Rows<std::int64_t>>;
    SieveState states[2] = {};
    std::size_t rank;

    SieveTree(const std::array<Rows<std::int64_t>, 2>& forms, const std::array<Steps, 2>& steps)
        : rank(forms[0].size()) {
        for (int s = 0; s < 2; ++s) {
            if ((rank != 4 && rank != 6) || steps[s].size() > kMostSteps) {
                throw std::invalid_argument("the sieve has no such tree");
            }
            copy_rows(forms[s], states[s].form, rank, rank);
            for (const auto& matrix : steps[s]) {
                copy_rows(matrix, states[s].steps[states[s].step_count++].matrix, rank, rank);
            }
        }
    }
};

std::tuple<std::vector<Point>, double, bool> sieve(
    const SieveTree& tree, bool at_root, int depth, const Rows<double>& places,
    const Rows<double>& points, const std::vector<std::uint64_t>& excess, std::uint64_t norm,
    double most_work, std::size_t enough, const std::string& lanes) {
    if (excess.size() != tree.rank || depth < 0 || depth > kMostDepth) {
        throw std::invalid_argument("the origin or the depth is out of range");
    }
    struct Found {
        std::set<Point> points;
        std::size_t rank, enough;
    } found{{}, tree.rank, enough};
    SieveTask task{};
    task.states = tree.states, task.rank = static_cast<int>(tree.rank), task.state = !at_root;
    task.depth = depth, task.norm = norm, task.most_work = most_work, task.context = &found;
    copy_rows(places, task.places, tree.rank + 1, tree.rank, kLargestPlace);
    copy_rows(points, task.points, tree.rank + 1, tree.rank);
    std::copy(excess.begin(), excess.end(), task.excess);
    task.report = [](void* context, const std::int64_t* z) {
        Found& self = *static_cast<Found*>(context);
        self.points.emplace(z, z + self.rank);
        return self.points.size() < self.enough;
    };
    auto run = sieve_portable;
    // AVX-512 has no build of its own, since the leaves are too small to fill its lanes.
    [[maybe_unused]] const bool wide = &lanes_named(lanes) != &portable_lanes;
#if defined(HAVE_X86_LANES)
    if (wide) run = sieve_avx2;
#endif
    const SieveOutcome outcome = run(task);
    return {{found.points.begin(), found.points.end()}, outcome.work, outcome.complete};
}

}  // namespace

NB_MODULE(_kernel, module) {
    module.attr("ANCHOR_REACH") = kAnchorReach;
    module.def("lane_kinds", [] {
        std::vector<std::string> names;
        for (const LaneKind* kind : available_lanes()) names.emplace_back(kind->name);
        return names;
    });
    module.def(
        "scan",
        [](const Positions& places, const Positions& rests, const ShapeValues& shape, int start,
           int stop, std::size_t enough, const std::string& lanes) {
            if (start < 0 || start > stop || stop > kAnchorReach || enough < 1) {
                throw std::invalid_argument("the boxes are out of the anchor's reach");
            }
            const Anchor anchor = to_anchor(places, rests, shape);
            Findings found = scan(anchor, start, stop, enough, lanes_named(lanes));
            return std::make_tuple(found.stop, std::move(found.candidates),
                                   std::move(found.undecided), found.redone);
        },
        nb::call_guard<nb::gil_scoped_release>());
    nb::class_<SieveTree>(module, "SieveTree")
        .def(nb::init<const std::array<Rows<std::int64_t>, 2>&,
                      const std::array<SieveTree::Steps, 2>&>());
    module.def("sieve", sieve, nb::call_guard<nb::gil_scoped_release>());
    module.def("lower", lower);
    module.def("reduce", reduce_coset, nb::call_guard<nb::gil_scoped_release>());
    module.def("triangle", to_triangle);
    module.def("expected_steps", expected_steps, nb::call_guard<nb::gil_scoped_release>());
    module.def("walk", walk, nb::call_guard<nb::gil_scoped_release>());
}
