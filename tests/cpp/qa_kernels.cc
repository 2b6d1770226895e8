#define BOOST_TEST_MODULE dawc
#include "dsp/maths/long_fft.h"
#include "dsp/maths/mixed_fft.h"
#include "support.h"

#include <fftw3.h>

#include <algorithm>

static float* floats(const samples& values)
{
    return (float*)values.data();
}

BOOST_AUTO_TEST_CASE(every_product_kernel_matches_a_triple_loop)
{
    std::mt19937 random(1);
    for (int trial = 0; trial < 200; ++trial) {
        const int rows = between(random, 0, 15), depth = between(random, 0, 20);
        const int columns = 2 * between(random, 1, 100), stride = padded(columns);
        const samples a = noise(random, rows * depth), b = noise(random, depth * stride / 2);
        const samples window = noise(random, b.size());
        const float* weights = trial % 2 ? floats(window) : nullptr;
        samples wanted(rows * stride / 2);
        for (int i = 0; i < rows; ++i)
            for (int j = 0; j < columns; ++j)
                for (int k = 0; k < depth; ++k)
                    floats(wanted)[i * stride + j] += floats(a)[i * depth + k] *
                                                      floats(b)[k * stride + j] *
                                                      (weights ? weights[(k * stride + j) / 2] : 1);
        for (const kernel& version : available_kernels()) {
            samples got(wanted.size());
            version.multiply(product{rows, depth, columns, floats(a), depth, floats(b), weights,
                                     stride, floats(got), stride});
            for (int i = 0; i < rows; ++i)
                std::fill(floats(got) + i * stride + columns, floats(got) + (i + 1) * stride, 0);
            BOOST_TEST(error_db(got, wanted) < -110, version.name);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_column_filter_matches_a_triple_loop)
{
    std::mt19937 random(6);
    for (int trial = 0; trial < 100; ++trial) {
        const int rows = between(random, 0, 15), columns = between(random, 1, 100);
        const int stride = padded(columns), length = column_filter::length;
        const samples in = noise(random, (rows + length) * stride / 2);
        samples taps = noise(random, length * stride / 2), wanted(rows * stride / 2);
        for (int j = 0; j < length; ++j)
            std::fill_n(floats(taps) + j * stride + columns, stride - columns, 0);
        for (int at = 0; at < rows * stride; ++at)
            for (int j = 0; j < length; ++j)
                floats(wanted)[at] +=
                    floats(in)[at + j * stride] * floats(taps)[j * stride + at % stride];
        for (const kernel& version : available_kernels()) {
            samples got(wanted.size());
            version.filter({rows, columns, floats(in), stride, floats(taps), floats(got), stride});
            BOOST_TEST(error_db(got, wanted) < -110, version.name);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_complex_product_kernel_matches_a_triple_loop_and_keeps_to_its_rows)
{
    std::mt19937 random(7);
    for (int trial = 0; trial < 300; ++trial) {
        const int rows = between(random, 0, 20), depth = between(random, 0, 20);
        const int columns = between(random, 1, 180), stride = padded(2 * columns) / 2;
        const samples a = noise(random, rows * depth), b = noise(random, depth * columns);
        std::vector<float> sums, parts(3 * depth * padded(columns));
        for (const cfloat value : a)
            sums.push_back(value.real() + value.imag());
        samples wanted(rows * stride + 1); // the last must be left alone
        for (int k = 0; k < depth; ++k)
            for (int j = 0; j < columns; ++j) {
                const float x = b[k * columns + j].real(), y = b[k * columns + j].imag();
                int part = 3 * k;
                for (const float value : {x, -x - y, y - x})
                    parts[part++ * padded(columns) + j] = value;
                for (int i = 0; i < rows; ++i)
                    wanted[i * stride + j] += a[i * depth + k] * b[k * columns + j];
            }
        for (const kernel& version : available_kernels()) {
            samples got(wanted.size());
            got.back() = wanted.back() = 1;
            version.multiply(complex_product{rows,
                                             depth,
                                             columns,
                                             floats(a),
                                             2 * depth,
                                             sums.data(),
                                             parts.data(),
                                             floats(got),
                                             2 * stride,
                                             {}});
            BOOST_TEST(error_db(got, wanted) < -110, version.name);
        }
    }
}

static samples by_fftw(direction way, samples values)
{
    auto* const data = reinterpret_cast<fftwf_complex*>(values.data());
    const int sign = way == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD;
    const fftwf_plan plan = fftwf_plan_dft_1d(values.size(), data, data, sign, FFTW_ESTIMATE);
    fftwf_execute(plan);
    fftwf_destroy_plan(plan);
    return values;
}

static void transform(const long_fft& transformer, const samples& in, long_spectrum& spectrum)
{
    transformer.transform_written(
        [&](int first, int count, cfloat* out) { std::copy_n(&in[first], count, out); }, spectrum);
}

BOOST_AUTO_TEST_CASE(every_long_fft_kernel_matches_fftw)
{
    std::mt19937 random(2);
    for (int size = 256; size <= 1 << 20; size *= 2) {
        const samples in = noise(random, size), wanted = by_fftw(direction::forward, in);
        samples got(size);
        for (const kernel& version : available_kernels()) {
            const long_fft transformer(size, version);
            long_spectrum spectrum;
            transform(transformer, in, spectrum);
            transformer.read(spectrum, -size, size, got.data());
            BOOST_TEST(error_db(got, wanted) < -120, version.name);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_kernel_measures_the_cells_of_a_windowed_spectrum)
{
    std::mt19937 random(6);
    for (const int size : {256, 4096, 1 << 16}) {
        const samples in = noise(random, size);
        samples windowed(size), wanted(size / long_fft::cell_bins);
        for (int i = 0; i < size; ++i)
            windowed[i] = in[i] * float(1 - std::cos(2 * pi * i / size));
        const samples bins = by_fftw(direction::forward, windowed);
        for (int i = 0; i < size; ++i)
            wanted[i / long_fft::cell_bins] += std::norm(bins[i]);
        for (const kernel& version : available_kernels()) {
            const long_fft transformer(size, version);
            long_spectrum spectrum;
            transform(transformer, in, spectrum);
            transformer.measure(spectrum);
            const std::vector<float>& cells = spectrum.cells;
            BOOST_TEST(error_db(samples(cells.begin(), cells.end()), wanted) < -110, version.name);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_mixed_fft_kernel_matches_fftw_both_ways)
{
    std::mt19937 random(5);
    // Each odd radix also with twiddles, and in a pass that is too long for the cache.
    std::vector<int> sizes{16 * 13 * 13 * 13, 16 * 11 * 11 * 13, 16 * 7 * 7 * 7 * 3,
                           16 * 625,          16 * 729,          1 << 17};
    for (int size = 16; size < 2000; size += 4)
        sizes.push_back(size);
    int tried = 0;
    for (const int size : sizes) {
        const samples in = noise(random, size);
        for (const direction way : {direction::forward, direction::inverse})
            for (const kernel& version : available_kernels()) {
                if (!mixed_fft::suits(size, version))
                    continue;
                samples got(size);
                mixed_fft(size, version)(way, in.data(), got.data());
                BOOST_TEST(error_db(got, by_fftw(way, in)) < -120, version.name << " " << size);
                ++tried;
            }
    }
    BOOST_TEST(tried > 300);
}

BOOST_AUTO_TEST_CASE(an_fft_of_any_size_is_the_sum_that_defines_it)
{
    std::mt19937 random(6);
    for (int size = 1; size <= 140; ++size) {
        const samples in = noise(random, size);
        for (const int sign : {-1, 1}) {
            samples got, wanted(size);
            for (int k = 0; k < size; ++k)
                for (int t = 0; t < size; ++t)
                    wanted[k] += in[t] * cfloat(std::polar(1.0, sign * 2 * pi * k * t / size));
            fft(sign < 0 ? direction::forward : direction::inverse, in, got);
            BOOST_TEST(error_db(got, wanted) < -120, size);
        }
    }
}

BOOST_AUTO_TEST_CASE(bins_read_in_any_order_are_those_of_the_latest_transform)
{
    constexpr int size = 4096;
    std::mt19937 random(3);
    for (const kernel& version : available_kernels()) {
        const long_fft transformer(size, version);
        long_spectrum spectrum;
        for (int trial = 0; trial < 10; ++trial) {
            const samples in = noise(random, size);
            const samples whole = by_fftw(direction::forward, in);
            samples got, wanted;
            transform(transformer, in, spectrum);
            for (int reads = 0; reads < 20; ++reads) {
                const int first = between(random, -size, size), count = between(random, 1, 100);
                got.resize(got.size() + count);
                transformer.read(spectrum, first, count, &got[wanted.size()]);
                for (int i = 0; i < count; ++i)
                    wanted.push_back(whole[modulo(first + i, size)]);
            }
            BOOST_TEST(error_db(got, wanted) < -120, version.name);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_ranked_power_is_the_one_that_sorting_gives)
{
    std::mt19937 random(5);
    for (int trial = 0; trial < 100; ++trial) {
        std::vector<float> powers;
        for (const cfloat value : noise(random, between(random, 1, 200)))
            powers.push_back(between(random, 0, 9) ? std::norm(value) : 0);
        const int rank = between(random, 0, powers.size() - 1);
        const float found = ranked_power(powers.data(), powers.size(), rank);
        std::sort(powers.begin(), powers.end());
        BOOST_TEST(found == powers[rank]);
    }
}

BOOST_AUTO_TEST_CASE(extremes_are_right_for_any_mix_of_signs_and_show_what_is_not_finite)
{
    std::mt19937 random(4);
    for (int trial = 0; trial < 300; ++trial) {
        const int count = between(random, 1, 200);
        const samples values = noise(random, count);
        float* const first = floats(values);
        std::transform(first, first + count, first,
                       [&](float x) { return x + 9 * (trial % 3 - 1); });
        const auto [least, most] = std::minmax_element(first, first + count);
        BOOST_TEST((extremes(first, count) == std::pair(*least, *most)));
        float& spoiled = first[between(random, 0, count - 1)];
        for (const float bad : {NAN, -NAN, INFINITY, -INFINITY}) {
            spoiled = bad;
            const auto [low, high] = extremes(first, count);
            BOOST_TEST(!(std::isfinite(low) && std::isfinite(high)));
        }
    }
}
