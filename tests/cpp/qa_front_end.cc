#include "dsp/detector/row_model.h"
#include "dsp/front_end/literal_front_end.h"
#include "dsp/front_end/polyphase_sampler.h"
#include "support.h"

BOOST_AUTO_TEST_CASE(the_fused_sampler_matches_the_literal_one_however_it_is_fed)
{
    std::mt19937 random(3);
    for (int trial = 0; trial < 60; ++trial) {
        const plan plan = random_plan(random);
        const samples in = noise(random, between(random, 0, 40 * plan.decimation));
        samples mixed(in.size() * plan.p), wanted, got;
        multitone_mixers(plan).mix(in.data(), in.size(), mixed.data());
        channel_decimator decimator(plan);
        decimator.push(mixed.data(), in.size(), wanted);
        decimator.flush(wanted);

        polyphase_sampler sampler(plan);
        for (int at = 0, count; at < int(in.size()); at += count) {
            count = between(random, 1, in.size() - at);
            sampler.push(&in[at], count, got);
        }
        sampler.flush(got);
        BOOST_TEST(error_db(got, wanted) < -90);
    }
}

BOOST_AUTO_TEST_CASE(a_bad_plan_names_its_field)
{
    std::mt19937 random(4);
    const auto refusal = [&](auto spoil) -> std::string {
        plan plan = random_plan(random);
        spoil(plan);
        try {
            polyphase_sampler sampler(plan);
        } catch (const std::invalid_argument& error) {
            return std::string(error.what()).substr(6, 6);
        }
        return "none";
    };
    BOOST_TEST(refusal([](plan& p) { p.matrix.pop_back(); }) == "matrix");
    BOOST_TEST(refusal([](plan& p) { p.decimation = 0; }) == "decima");
    BOOST_TEST(refusal([](plan& p) { p.schedule = {-1}; }) == "schedu");
    BOOST_TEST(refusal([](plan& p) { p.sample_rate = NAN; }) == "sample");
}

BOOST_AUTO_TEST_CASE(the_row_model_finds_a_strong_row)
{
    std::mt19937 random(5);
    const int channels = 13, rows = 53, count = 37, active = 20;
    std::vector<cdouble> whitener(channels * channels), matrix;
    for (int l = 0; l < channels; ++l) {
        whitener[l * channels + l] = 1;
        for (int j = 0; j < rows; ++j) // distinct rows of a DFT are orthonormal
            matrix.push_back(turn(l * l, j, rows) / std::sqrt(double(rows)));
    }
    samples snapshots = noise(random, count * channels);
    const samples signal = noise(random, count);
    for (int t = 0; t < count; ++t)
        for (int l = 0; l < channels; ++l)
            snapshots[t * channels + l] += 100.0f * signal[t] * cfloat(matrix[l * rows + active]);
    row_model test({whitener.data(), channels, channels}, {matrix.data(), channels, rows}, {});
    BOOST_TEST(test.fit(snapshots.data(), count, {1, 2, 2}, true, 0).rows == std::vector{active});
    samples estimate;
    for (cfloat value : test.signal(active))
        estimate.push_back(value / 100.0f);
    BOOST_TEST(error_db(estimate, signal) < -30);
}
