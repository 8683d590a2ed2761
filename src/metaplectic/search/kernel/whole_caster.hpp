// Conversion between Python's integers and `Whole`. Python's public way in and out is text.
#pragma once

#include <nanobind/nanobind.h>

#include <string>

#include "whole.hpp"

template <>
struct nanobind::detail::type_caster<metaplectic::Whole> {
    using Whole = metaplectic::Whole;
    NB_TYPE_CASTER(Whole, const_name("int"))
    static constexpr int kDigits = Whole::kLimbBits / 4;

    bool from_python(handle source, std::uint32_t, cleanup_list*) noexcept {
        if (!PyLong_Check(source.ptr())) return false;
        int overflow;
        const std::int64_t word = PyLong_AsLongLongAndOverflow(source.ptr(), &overflow);
        value.limbs.clear();
        if (!overflow) {
            if (word) value.limbs = {word % Whole::kBase, word / Whole::kBase, 0};
        } else {
            const object hexadecimal = steal(PyNumber_ToBase(source.ptr(), 16));
            Py_ssize_t length = 0;
            const char* text = hexadecimal ? PyUnicode_AsUTF8AndSize(hexadecimal.ptr(), &length) : 0;
            if (!text) return PyErr_Clear(), false;
            value.limbs.assign(length / kDigits + 1, 0);
            for (Py_ssize_t i = 0; text[length - 1 - i] != 'x'; ++i) {
                const char c = text[length - 1 - i];
                const std::int64_t digit = (c & 15) + 9 * (c >> 6);
                value.limbs[i / kDigits] += overflow * (digit << 4 * (i % kDigits));
            }
        }
        value.carry();
        return true;
    }

    static handle from_cpp(const Whole& number, rv_policy, cleanup_list*) noexcept {
        const int size = number.size();
        if (size <= 2 || number.bits() < 62) {
            std::int64_t word = 0;
            for (int k = size; k-- > 0;) word = word * Whole::kBase + number.limbs[k];
            return PyLong_FromLongLong(word);
        }
        const int sign = number.limbs.back() < 0 ? -1 : 1;
        std::string text(1 + kDigits * size, sign < 0 ? '-' : '+');
        std::int64_t borrowed = 0;
        for (int k = 0, at = kDigits * size; k < size; ++k) {
            std::int64_t limb = sign * number.limbs[k] - borrowed;
            borrowed = limb < 0;
            limb += borrowed * Whole::kBase;
            for (int i = 0; i < kDigits; ++i, limb >>= 4) text[at--] = "0123456789abcdef"[limb & 15];
        }
        return PyLong_FromString(text.c_str(), nullptr, 16);
    }
};
