#define BOOST_TEST_MODULE dawc
#include "dsp/maths/fft.h"
#include "dsp/maths/kernels.h"
#include "support.h"

BOOST_AUTO_TEST_CASE(every_product_kernel_matches_a_triple_loop)
{
    std::mt19937 random(1);
    for (int trial = 0; trial < 200; ++trial) {
        const int rows = between(random, 0, 15), depth = between(random, 0, 20);
        const int columns = 2 * between(random, 1, 100), stride = padded(columns);
        const samples a = noise(random, rows * depth), b = noise(random, depth * stride / 2);
        const samples window = noise(random, b.size());
        const auto floats = [](const samples& values) { return (float*)values.data(); };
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
            version.multiply({rows, depth, columns, floats(a), depth, floats(b), weights, stride,
                              floats(got), stride});
            for (int i = 0; i < rows; ++i)
                std::fill(floats(got) + i * stride + columns, floats(got) + (i + 1) * stride, 0);
            BOOST_TEST(error_db(got, wanted) < -110, version.name);
        }
    }
}

BOOST_AUTO_TEST_CASE(every_fft_kernel_matches_fftw)
{
    std::mt19937 random(2);
    for (int size = 256; size <= 1 << 20; size *= 2) {
        const samples in = noise(random, size);
        samples wanted, got(size);
        fft(direction::forward, in, wanted);
        const cfloat* eighths[8];
        for (int i = 0; i < 8; ++i)
            eighths[i] = &in[i * size / 8];
        for (const kernel& version : available_kernels()) {
            long_fft transformer(size, version);
            samples spectrum;
            transformer.transform(eighths, spectrum);
            transformer.read(spectrum, -size, size, got.data());
            BOOST_TEST(error_db(got, wanted) < -120, version.name);
        }
    }
}
