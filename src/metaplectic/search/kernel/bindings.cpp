// The Python module `metaplectic.search._kernel`. `_kernel.pyi` describes it.
#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "quadric.hpp"
#include "scan.hpp"

namespace nb = nanobind;
using namespace metaplectic;

namespace {

// Four rows of five and the three numbers of a step, each as two doubles; then tau and thickness.
using AnchorValues = std::array<double, 48>;

Anchor to_anchor(const AnchorValues& values) {
    if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) {
        throw std::invalid_argument("the anchor is not finite");
    }
    const auto at = [&](int i) { return DoubleDouble{values[2 * i], values[2 * i + 1]}; };
    Anchor anchor{{}, {at(20), at(21), at(22)}, values[46], values[47]};
    for (int i = 0; i < 4; ++i) {
        anchor.lattice.rows[i] = {at(5 * i), at(5 * i + 1), at(5 * i + 2), at(5 * i + 3),
                                  at(5 * i + 4)};
    }
    return anchor;
}

const LaneKind& lanes_named(const std::string& name) {
    for (const LaneKind* kind : available_lanes()) {
        if (name.empty() || name == kind->name) return *kind;
    }
    throw std::invalid_argument("this processor has no " + name + " lanes");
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
        [](const AnchorValues& values, int start, int stop, std::size_t enough,
           const std::string& lanes) {
            if (start < 0 || start > stop || stop > kAnchorReach || enough < 1) {
                throw std::invalid_argument("the boxes are out of the anchor's reach");
            }
            Findings found = scan(to_anchor(values), start, stop, enough, lanes_named(lanes));
            return std::make_tuple(found.stop, std::move(found.candidates),
                                   std::move(found.undecided), found.redone);
        },
        nb::call_guard<nb::gil_scoped_release>());
    module.def(
        "zeros_within",
        [](const Six<double>& centre, const Six<double>& radii, const Six<Six<double>>& shear,
           std::uint64_t constant, const Six<std::uint64_t>& linear,
           const Six<Six<std::uint64_t>>& square) {
            return zeros_within({centre, radii, shear}, {constant, linear, square});
        },
        nb::call_guard<nb::gil_scoped_release>());
}
