// The cutter's measurements and decisions, each on a plane made from samples whose truth is known.
#include "support.h"

#include "dsp/cutter/dependence.h"
#include "dsp/cutter/survey.h"
#include "dsp/maths/floor_shape.h"

namespace
{

constexpr int block = 128 * column_bins, blocks = 24, length = blocks * block;
constexpr double rate = 250e3;
constexpr stretch all_time{0, length}, middle_time{6 * block, 18 * block};

// Noise of unit power, to which signals are added. Frequencies are in bins.
struct air {
    std::mt19937 random{11};
    samples values = noise(random, length);

    template <typename Amplitude, typename Frequency>
    void add(Amplitude amplitude, Frequency bin)
    {
        double turns = 0;
        for (int t = 0; t < length; turns += bin(t++) / block)
            values[t] += cfloat(1.0 * amplitude(t) * std::polar(1.0, 2 * M_PI * turns));
    }

    template <typename Amplitude>
    void add_at(double bin, Amplitude amplitude)
    {
        add(amplitude, [bin](int) { return bin; });
    }

    // Random bits of 128 samples each.
    auto keying()
    {
        std::vector<int> bits(length / 128);
        for (int& bit : bits)
            bit = between(random, 0, 1);
        return [bits](int t) { return bits[t / 128]; };
    }
};

// All of the spectrum, surveyed.
struct plane {
    explicit plane(const samples& values)
    {
        mosaic channels({block, 0, block, 0});
        band_record record;
        record.block = record.size = block;
        record.type = band_record::kind::open;
        channels.accept(record);
        record.type = band_record::kind::samples;
        record.values = values;
        channels.accept(record);
        record.values.clear();
        record.sample = length;
        for (const auto type : {band_record::kind::close, band_record::kind::end}) {
            record.type = type;
            channels.accept(record);
        }
        while (channels.ready())
            input.add(channels, nullptr);
        input.settle();
        search.run(input, blocks / 2, blocks / 2, true);
    }

    heard input{block, 0};
    survey search{{}, block, rate};
};

interval around(double bin, double reach)
{
    return {bin - reach, bin + reach};
}

auto during(stretch time, double amplitude)
{
    return [=](int t) { return amplitude * (time.start <= t && t < time.end); };
}

} // namespace

BOOST_AUTO_TEST_CASE(noise_has_its_own_floor_and_no_transmission)
{
    const plane scene(air().values);
    const powers found = powers_in(scene.input, {all_time, around(0, block / 2)}, grid::coarse);
    BOOST_TEST(found.floor == 1, boost::test_tools::tolerance(0.05));
    BOOST_TEST(scene.search.found.empty());
}

BOOST_AUTO_TEST_CASE(the_floor_follows_a_droop_or_a_rim_and_passes_under_a_signal)
{
    constexpr int columns = 256;
    for (const double edge_db : {-4.0, 0.0, 4.0}) {
        std::vector<float> floor(columns);
        for (int i = 0; i < columns; ++i)
            floor[i] = std::pow(10, edge_db / 10 * std::pow(2.0 * (i + 0.5) / columns - 1, 6));
        std::vector<float> spectrum = floor;
        std::fill(&spectrum[150], &spectrum[180], 50);
        const floor_shape found = floor_under(spectrum, middle::unknown);
        BOOST_TEST(!found.plateau);
        for (int i = 4; i < columns - 4; ++i)
            BOOST_TEST(found.levels[i] == floor[i], boost::test_tools::tolerance(0.15f));
    }
}

BOOST_AUTO_TEST_CASE(fsks_tones_take_turns_and_two_keyed_carriers_do_not)
{
    air made;
    const auto bits = made.keying();
    made.add(during(middle_time, 3), [&](int t) { return bits(t) ? 1500.0 : 500.0; });
    for (const double bin : {-1000, -2000})
        made.add_at(bin, [on = made.keying()](int t) { return 3 * on(t); });
    const plane scene(made.values);
    const auto together = [&](double one, double other) {
        return coincidence(scene.input, middle_time, around(one, 200), around(other, 200));
    };
    BOOST_TEST(together(500, 1500) < 0.2);
    BOOST_TEST(together(-1000, -2000) == 1, boost::test_tools::tolerance(0.15));
    BOOST_TEST(dependence(scene.input, middle_time, around(500, 200), around(1500, 200)) < -0.2);
    BOOST_TEST(dependence(scene.input, middle_time, around(-1000, 200), around(-2000, 200)) == 0);
    BOOST_TEST(scene.search.found.size() == 3u);
}

BOOST_AUTO_TEST_CASE(
    a_ghost_has_a_multiple_of_its_sources_phase_and_a_stranger_in_its_place_has_not)
{
    for (const int order : {-1, -3})
        for (const bool is_ghost : {true, false}) {
            air made;
            const auto source = made.keying(), stranger = made.keying();
            made.add(during(middle_time, 30), [&](int t) { return 900.0 + 32 * source(t); });
            made.add(during(middle_time, 1), [&](int t) {
                return order * (900.0 + 32 * (is_ghost ? source : stranger)(t));
            });
            const plane scene(made.values);
            const double found = coherence(scene.input, middle_time, around(916, 80),
                                           around(916 * order, 120), order);
            BOOST_TEST((found > least_coherence) == is_ghost);
            BOOST_TEST(scene.search.found.size() == 2u);
            BOOST_TEST(scene.search.sources.size() == is_ghost);
        }
}

BOOST_AUTO_TEST_CASE(a_switched_carrier_has_a_kurtosis_of_2_and_a_swung_one_of_1)
{
    air made;
    made.add_at(1000, [](int t) { return 3 * (t / 400 % 2); });
    made.add(during(all_time, 3), [](int t) { return -1000 + 60 * std::sin(t / 100.0); });
    const plane scene(made.values);
    const auto tolerance = boost::test_tools::tolerance(0.1);
    BOOST_TEST(kurtosis(scene.input, {all_time, around(1000, 300)}) == 2, tolerance);
    BOOST_TEST(kurtosis(scene.input, {all_time, around(-1000, 300)}) == 1, tolerance);
}

BOOST_AUTO_TEST_CASE(splatter_has_no_band_and_a_station_that_keys_up_with_it_has_one)
{
    air made;
    made.add_at(1000, during(middle_time, 60));
    made.add_at(-2200, during(middle_time, 1));
    const samples splatter = noise(made.random, length);
    made.add_at(0, [&](int t) { return cdouble(splatter[t]) * during(middle_time, 1.5)(t); });
    const plane scene(made.values);
    std::vector<double> lines;
    for (const transmission& each : scene.search.found)
        if (each.time.length() > block)
            lines.push_back(std::round(each.core.middle() / 100));
    BOOST_TEST(lines == std::vector<double>({10, -22}), boost::test_tools::per_element());
}
