#include "scan.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "reduction.hpp"

namespace metaplectic {
namespace {

// Boxes that a lane covers in doubles. Error grows as the cube of this: from 2^−53 to about 2^−29.
constexpr int kStretch = 128;
// The most that a stretch may have drifted at its end, leaving a factor 16 of the slack spare.
constexpr double kMostDrift = kSlack / 16;
// A box with more points than this to test, or to report, is left to the caller.
constexpr double kMostTested = 1 << 18;
constexpr std::size_t kMostReported = 1 << 12;
// Points tested in one call, beyond those in the lanes: about a tenth of a second.
constexpr double kMostTestedInCall = 1 << 25;
constexpr int kMostLanes = 16;

using Position = Row<double>;  // Y, B, T1 and T2; the offset is unused.

// Return the turn by `count` steps, by doubling.
Turn<DoubleDouble> repeated(Turn<DoubleDouble> step, int count) {
    const auto then = [](const Turn<DoubleDouble>& a, const Turn<DoubleDouble>& b) {
        return Turn<DoubleDouble>{a.p + b.p + a.phi_squared * a.p * b.p - a.q * b.q,
                                  a.q + b.q + a.phi_squared * (a.p * b.q + b.p * a.q),
                                  a.phi_squared};
    };
    Turn<DoubleDouble> total{{0, 0}, {0, 0}, step.phi_squared};
    for (; count > 0; count >>= 1, step = then(step, step)) {
        if (count & 1) total = then(total, step);
    }
    return total;
}

// Return the lattice's basis vectors: how the position moves with each coordinate. Given those, it
// returns the rows again, with no offsets.
template <class Real>
std::array<Row<Real>, 4> basis_of(const Lattice<Real>& lattice) {
    using R = Row<Real>;
    Real y[4], b[4], t1[4], t2[4];
    invert_pair(lattice, &R::y, &R::b, &R::t1, &R::t2, y, b);
    invert_pair(lattice, &R::t1, &R::t2, &R::y, &R::b, t1, t2);
    std::array<R, 4> basis;
    for (int i = 0; i < 4; ++i) basis[i] = {y[i], b[i], t1[i], t2[i], {}};
    return basis;
}

// Bound how far from its true place a lane sees any point of the box, in units of the slack.
double drift(Lattice<double> seen, const Lattice<double>& truth, double thickness) {
    reduce(seen);
    const std::array<Position, 4> seen_basis = basis_of(seen), true_basis = basis_of(truth);
    Position moves[5] = {};  // Per unit of Y, of B, of T1 and of T2, and at the origin.
    for (int i = 0; i < 4; ++i) {
        Row<double> error = seen.rows[i];
        for (int j = 0; j < 4; ++j) {
            add_multiple(error, truth.rows[j], -nearest(dot(seen.rows[i], true_basis[j])));
        }
        const double parts[5] = {error.y * (2 + thickness), error.b, error.t1, error.t2,
                                 error.offset - nearest(error.offset)};
        for (int j = 0; j < 5; ++j) add_multiple(moves[j], seen_basis[i], parts[j]);
    }
    double total = 0;
    for (const Position& m : moves) {
        // The tests are on Y + 2B² and on |T|², whose slopes these are.
        total += std::abs(m.y) + 4 * std::abs(m.b) + 2 * (std::abs(m.t1) + std::abs(m.t2));
    }
    return total;
}

// The anchor's lattice at one box, with a fresh basis. Rounding a point to that basis removes the
// lane's drift, which the shear would magnify.
struct Frame {
    Lattice<double> sheared, local;
    std::array<Position, 4> basis;

    Frame(const Anchor& anchor, int box) {
        Lattice<DoubleDouble> lattice = anchor.lattice;
        advance(lattice, repeated(anchor.step, box));
        sheared = rounded(lattice);
        reduce(lattice);
        basis = basis_of(local = rounded(lattice));
    }
};

class Scanner {
  public:
    Scanner(const Anchor& anchor, int stop)
        : anchor_(anchor),
          shape_{{anchor.step.p.high, anchor.step.q.high, anchor.step.phi_squared.high},
                 anchor.tau,
                 anchor.thickness},
          stop_(stop) {}

    Findings run(int start, std::size_t enough, const LaneKind& lanes) {
        Lattice<DoubleDouble> starts[kMostLanes + 1];
        move(starts[0] = anchor_.lattice, repeated(anchor_.step, start));
        first_ = start;
        if (stop_ == start + 1) examine(rounded(starts[0]), first_++);
        while (first_ < stop_ && tested_ < kMostTestedInCall &&
               found_.candidates.size() + found_.undecided.size() < enough) {
            // A short remainder is shared among all the lanes.
            length_ = std::min(kStretch, (stop_ - first_ + lanes.width - 1) / lanes.width);
            const auto turn = repeated(anchor_.step, length_);
            Lattice<double> seen[kMostLanes];
            for (int i = 0; i < lanes.width; ++i) {
                seen[i] = rounded(starts[i]);
                move(starts[i + 1] = starts[i], turn);
            }
            lanes.run(shape_, seen, length_, {report, this});
            for (int i = 0; i < lanes.width; ++i) {
                if (drift(seen[i], rounded(starts[i + 1]), shape_.thickness) <= kMostDrift) continue;
                redo(starts[i], first_ + i * length_);
            }
            starts[0] = starts[lanes.width];
            first_ += lanes.width * length_;
        }
        found_.stop = std::min(first_, stop_);
        return std::move(found_);
    }

  private:
    static void move(Lattice<DoubleDouble>& lattice, const Turn<DoubleDouble>& turn) {
        advance(lattice, turn);
        reduce(lattice);
    }

    static void report(void* context, int lane, int box, const Lattice<double>& lattice) {
        Scanner& self = *static_cast<Scanner*>(context);
        self.examine(lattice, self.first_ + lane * self.length_ + box);
    }

    // What the lane reported stays: a candidate too many does no harm.
    void redo(Lattice<DoubleDouble> lattice, int first) {
        ++found_.redone;
        for (int box = first; box < first + length_; ++box, move(lattice, anchor_.step)) {
            examine(rounded(lattice), box);
        }
    }

    void examine(Lattice<double> lattice, int box) {
        if (box >= stop_) return;
        const std::size_t before = found_.candidates.size();
        reduce(lattice);
        if (!enumerate(lattice, box, before + kMostReported)) {
            found_.candidates.resize(before);
            found_.undecided.push_back(box);
        }
    }

    // Return whether every candidate of the box was recorded.
    bool enumerate(const Lattice<double>& lattice, int box, std::size_t most) {
        const std::array<Position, 4> basis = basis_of(lattice);
        Position corner{};
        double counts[4], total = 1;
        for (int i = 0; i < 4; ++i) {
            const Row<double>& r = lattice.rows[i];
            const auto range = range_on_sheet(r, std::hypot(r.t1, r.t2), shape_.thickness);
            add_multiple(corner, basis[i], range.first - r.offset);
            total *= counts[i] = range.count;
        }
        if (total == 0) return true;
        if (!(total <= kMostTested)) return false;
        tested_ += total;
        std::optional<Frame> frame;
        const auto moved = [&](Position p, int axis, int steps) {
            add_multiple(p, basis[axis], static_cast<double>(steps));
            return p;
        };
        for (int i = 0; i < counts[0]; ++i) {
            for (int j = 0; j < counts[1]; ++j) {
                const Position plane = moved(moved(corner, 0, i), 1, j);
                for (int k = 0; k < counts[2]; ++k) {
                    const Position line = moved(plane, 2, k);
                    for (int l = 0; l < counts[3]; ++l) {
                        const Position p = moved(line, 3, l);
                        if (!in_tube(p)) continue;
                        if (!frame) frame.emplace(anchor_, box);
                        if (found_.candidates.size() >= most || !record(*frame, p, box)) return false;
                    }
                }
            }
        }
        return true;
    }

    bool in_tube(const Position& p) const {
        const double f = p.y + 2 * p.b * p.b + shape_.step.phi_squared * p.y * p.y / 8;
        if (f > kSlack || f < -2 * shape_.tau - kSlack) return false;
        const double across = p.t1 * p.t1 + p.t2 * p.t2;
        return std::abs(p.b) <= 1 + kSlack && across <= 1 + kSlack &&
               f + 2 * shape_.tau * across <= kSlack * (1 + 2 * shape_.tau) &&
               p.y >= -2 - shape_.thickness - kSlack;
    }

    // Find the point's coordinates at the anchor. Return false if they are not plainly integers.
    bool record(const Frame& frame, const Position& p, int box) {
        Position exact{};
        for (int i = 0; i < 4; ++i) {
            const Row<double>& r = frame.local.rows[i];
            add_multiple(exact, frame.basis[i], nearest(dot(r, p) + r.offset) - r.offset);
        }
        Candidate candidate{box, {}};
        for (int i = 0; i < 4; ++i) {
            const Row<double>& r = frame.sheared.rows[i];
            const double value = dot(r, exact) + r.offset, whole = nearest(value);
            if (!(std::abs(value) < 1e14 && std::abs(value - whole) < 0.1)) return false;
            candidate.second[i] = static_cast<std::int64_t>(whole);
        }
        found_.candidates.push_back(candidate);
        tested_ += 1 << 10;  // The caller's time for a candidate, in points' worth.
        return true;
    }

    const Anchor& anchor_;
    const Shape shape_;
    const int stop_;
    int first_ = 0, length_ = 0;  // The lanes now cover stretches of `length_` from box `first_`.
    double tested_ = 0;
    Findings found_;
};

}  // namespace

std::vector<const LaneKind*> available_lanes() {
    std::vector<const LaneKind*> kinds;
#if defined(HAVE_X86_LANES)
    if (__builtin_cpu_supports("avx512dq")) kinds.push_back(&avx512_lanes);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) kinds.push_back(&avx2_lanes);
#endif
    kinds.push_back(&portable_lanes);
    return kinds;
}

Lattice<DoubleDouble> lattice_of(const Lattice<DoubleDouble>& basis, const Row<DoubleDouble>& origin) {
    const auto rows = basis_of(basis);
    Lattice<DoubleDouble> lattice;
    for (int i = 0; i < 4; ++i) {
        lattice.rows[i] = rows[i];
        lattice.rows[i].offset = -dot(rows[i], origin);
    }
    return lattice;
}

Findings scan(const Anchor& anchor, int start, int stop, std::size_t enough, const LaneKind& lanes) {
    return Scanner(anchor, stop).run(start, enough, lanes);
}

}  // namespace metaplectic
