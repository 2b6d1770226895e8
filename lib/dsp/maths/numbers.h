// Small arithmetic shared by the signal processing classes.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>
#include <limits>
#include <new>
#include <stdexcept>
#include <utility>
#include <vector>

// For loops that the compiler can vectorise: a version for each instruction set, chosen at load.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) &&       \
    !defined(__SANITIZE_ADDRESS__)
#define DAWC_WIDE_LOOPS __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#elif defined(__aarch64__) // NEON is always there. Kept whole, so that a test can read its code
#define DAWC_WIDE_LOOPS __attribute__((noinline, flatten))
#else
#define DAWC_WIDE_LOOPS
#endif

namespace gr::dawc::dsp
{

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;
using std::int64_t;

// Aligns to a cache line, for FFTW's plans and for 512-bit vectors. VOLK's may stop at 32 bytes.
template <typename T>
struct line_allocator {
    using value_type = T;
    static constexpr std::size_t line = 64;

    line_allocator() = default;
    template <typename U>
    line_allocator(const line_allocator<U>&)
    {
    }
#ifdef __SANITIZE_ADDRESS__ // which needs the exact bounds
    T* allocate(std::size_t count)
    {
        return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t(line)));
    }
    void deallocate(T* block, std::size_t) { ::operator delete(block, std::align_val_t(line)); }
#else
    // By hand, as glibc's aligned blocks are slow, and one that is freed is too small for the next.
    T* allocate(std::size_t count)
    {
        auto* whole = static_cast<unsigned char*>(::operator new(count * sizeof(T) + line));
        const std::size_t skipped = line - reinterpret_cast<std::uintptr_t>(whole) % line;
        whole[skipped - 1] = skipped;
        return reinterpret_cast<T*>(whole + skipped);
    }
    void deallocate(T* block, std::size_t)
    {
        auto* bytes = reinterpret_cast<unsigned char*>(block);
        ::operator delete(bytes - bytes[-1]);
    }
#endif
    // As bytes, or a complex number would be copied one float at a time.
    void construct(T* place, const T& value) { std::memcpy(place, &value, sizeof value); }
    bool operator==(const line_allocator&) const { return true; }
    bool operator!=(const line_allocator&) const { return false; }
};

using samples = std::vector<cfloat, line_allocator<cfloat>>;
using aligned_floats = std::vector<float, line_allocator<float>>;

// Real and imaginary parts in turn.
inline float* floats(cfloat* values)
{
    return reinterpret_cast<float*>(values);
}

inline const float* floats(const cfloat* values)
{
    return reinterpret_cast<const float*>(values);
}

inline void append(samples& to, const cfloat* values, std::size_t count)
{
    to.insert(to.end(), values, values + count);
}

constexpr double pi = 3.14159265358979323846;
constexpr int64_t never = std::numeric_limits<int64_t>::max() / 2;

inline void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

constexpr int64_t modulo(int64_t value, int64_t period)
{
    return (value % period + period) % period;
}

constexpr int64_t floor_div(int64_t value, int64_t divisor)
{
    return (value - modulo(value, divisor)) / divisor;
}

constexpr int64_t ceil_div(int64_t value, int64_t divisor)
{
    return -floor_div(-value, divisor);
}

// The equivalent of `value` in [-period / 2, period / 2).
constexpr int64_t centred(int64_t value, int64_t period)
{
    return modulo(value + period / 2, period) - period / 2;
}

// The same for a real value. std::remainder is slow, and no more exact for a power of two.
inline double wrapped(double value, double period)
{
    return value - period * std::rint(value / period);
}

// exp(j 2 pi a b / period), reduced in integers so that phase never drifts.
inline cdouble turn(int64_t a, int64_t b, int64_t period)
{
    const auto rest = int64_t(__int128(a) * b % period);
    return std::polar(1.0, 2 * pi * double(rest) / double(period));
}

template <std::size_t Count>
inline void add_pairs(const float* __restrict values, float (&__restrict sums)[Count])
{
    for (std::size_t i = 0; i < Count; ++i)
        sums[i] = values[2 * i] + values[2 * i + 1];
}

inline double sinc(double x)
{
    return x == 0 ? 1 : std::sin(pi * x) / (pi * x);
}

// Kaiser's window on [-1, 1], lowered to reach zero at its ends so that its sidelobes fall fast.
inline double kaiser(double x, double beta)
{
    const auto bessel_less_one = [](double z) {
        double sum = 0, term = 1;
        for (int k = 1; term > 1e-14 * sum; ++k)
            sum += term *= z * z / (4 * k * k);
        return sum;
    };
    return x * x < 1 ? bessel_less_one(beta * std::sqrt(1 - x * x)) / bessel_less_one(beta) : 0;
}

} // namespace gr::dawc::dsp
