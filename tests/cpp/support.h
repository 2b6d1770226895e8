#pragma once

#include "dsp/maths/numbers.h"

#include <boost/test/unit_test.hpp>
#include <gnuradio/dawc/plan.h>

#include <random>

using namespace gr::dawc;
using namespace gr::dawc::dsp;

inline samples noise(std::mt19937& random, std::size_t count)
{
    std::normal_distribution<float> normal(0, std::sqrt(0.5f));
    samples values(count);
    for (cfloat& value : values)
        value = {normal(random), normal(random)};
    return values;
}

inline int between(std::mt19937& random, int low, int high)
{
    return std::uniform_int_distribution(low, high)(random);
}

inline double error_db(const samples& got, const samples& wanted)
{
    BOOST_REQUIRE_EQUAL(got.size(), wanted.size());
    double error = 1e-30, power = 1e-15;
    for (std::size_t i = 0; i < got.size(); ++i) {
        error += std::norm(got[i] - wanted[i]);
        power += std::norm(wanted[i]);
    }
    return 10 * std::log10(error / power);
}

inline plan random_plan(std::mt19937& random)
{
    plan made{
        1e6, between(random, 1, 40), 0, between(random, 2, 9), between(random, 1, 12), 8, {0, 1},
        {}};
    const int planned = made.intervals * ((made.n - 1) * between(random, 2, 5) + 1);
    made.decimation = between(random, 0, 1) ? planned : made.rows() + between(random, 1, 300);
    const samples matrix = noise(random, made.p * made.rows());
    made.matrix.assign(matrix.begin(), matrix.end());
    return made;
}
