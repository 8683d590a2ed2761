// Numbers of about 106 bits, as the sum of two doubles (Dekker, 1971).
// The compiler must not fuse or reorder these operations.
#pragma once

namespace metaplectic {

struct DoubleDouble {
    double high, low;
};

inline DoubleDouble exact_sum(double a, double b) {
    const double sum = a + b, part = sum - a;
    return {sum, (a - (sum - part)) + (b - part)};
}

inline DoubleDouble exact_product(double a, double b) {
    // Multiplying by 2^27 + 1 splits a double into halves whose products are exact.
    const double sa = a * 134217729.0, sb = b * 134217729.0;
    const double ah = sa - (sa - a), al = a - ah, bh = sb - (sb - b), bl = b - bh;
    const double product = a * b;
    return {product, ((ah * bh - product) + ah * bl + al * bh) + al * bl};
}

inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble sum = exact_sum(a.high, b.high);
    return exact_sum(sum.high, sum.low + (a.low + b.low));
}

inline DoubleDouble operator+(DoubleDouble a, double b) { return a + DoubleDouble{b, 0}; }

inline DoubleDouble operator-(DoubleDouble a, DoubleDouble b) {
    return a + DoubleDouble{-b.high, -b.low};
}

inline DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble product = exact_product(a.high, b.high);
    return exact_sum(product.high, product.low + (a.high * b.low + a.low * b.high));
}

inline DoubleDouble operator*(DoubleDouble a, double b) { return a * DoubleDouble{b, 0}; }

inline DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }

// One step of Newton's method, from the quotient of the high parts.
inline DoubleDouble operator/(double a, DoubleDouble b) {
    const double guess = a / b.high;
    return exact_sum(guess, (DoubleDouble{a, 0} - b * guess).high / b.high);
}

}  // namespace metaplectic
