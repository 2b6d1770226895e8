// The cutter's measurements and decisions, each on a plane made from samples whose truth is known.
#include "support.h"

#include "dsp/cutter/envelope.h"
#include "dsp/cutter/masking.h"
#include "dsp/cutter/measurer.h"
#include "dsp/cutter/pair_geometry.h"
#include "dsp/cutter/seeds.h"
#include "dsp/cutter/strays.h"

namespace
{

constexpr int block = 128 * column_bins, blocks = 24, length = blocks * block;
constexpr double rate = 250e3;
constexpr stretch all_time{0, length};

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
};

// All of the spectrum, heard for some of the time and levelled.
struct plane {
    explicit plane(const samples& values, stretch listened = all_time)
    {
        mosaic channels({block, 0, block, 0});
        band_record record;
        record.block = record.size = block;
        record.type = band_record::kind::open;
        record.sample = listened.start;
        channels.accept(record);
        record.type = band_record::kind::samples;
        record.values.assign(values.begin() + listened.start, values.begin() + listened.end);
        channels.accept(record);
        record.values.clear();
        record.type = band_record::kind::close;
        record.sample = listened.end;
        channels.accept(record);
        record.type = band_record::kind::end;
        record.sample = length;
        channels.accept(record);
        while (channels.ready())
            input.add(channels, nullptr);
        input.settle();
        floor.level(input, blocks / 2);
    }

    heard input{block, 0};
    levelling floor{1e8, false};
    measurer measure{input, floor, rate, NAN, false};
};

interval around(double bin, double reach)
{
    return {bin - reach, bin + reach};
}

auto during(stretch time, double amplitude)
{
    return [=](int t) { return amplitude * (time.start <= t && t < time.end); };
}

transmission find_at(stretch time, interval bins, double level)
{
    transmission made;
    made.time = time;
    made.shape = {bins, bins, bins, bins, level, level, 0.1};
    made.level = level;
    return made;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_wandering_carrier_has_its_whole_level_and_a_crossing_burst_adds_none)
{
    air made;
    made.add(during(all_time, 1), [](int t) { return 900 + 200.0 * t / length; });
    made.add_at(1000, during({8 * block, 11 * block}, 10));
    const plane scene(made.values);
    const interval path = around(1000, 120);
    // A power of 1 is that of the noise in all of the span.
    BOOST_TEST(lasting_level(scene.input, grid::fine, all_time, path) == block / path.width(),
               boost::test_tools::tolerance(0.15));
}

BOOST_AUTO_TEST_CASE(fsks_tones_take_turns_even_if_one_was_measured_too_narrow)
{
    air made;
    std::vector<int> bits(length / 64);
    for (int& bit : bits)
        bit = between(made.random, 0, 1);
    made.add(during(all_time, 3), [&](int t) { return bits[t / 64] ? 1500.0 : -500.0; });
    const plane scene(made.values);
    BOOST_TEST(power_correlation(scene.input, around(-500, 24), around(1500, 128), all_time) <
               -0.7);
}

BOOST_AUTO_TEST_CASE(one_syllable_that_two_voices_share_is_less_evidence_than_many)
{
    air made;
    const auto syllables = [](int each) {
        return [each](int t) { return std::sin(M_PI * t / each); };
    };
    for (const double bin : {400, 900})
        made.add_at(bin, syllables(4 * block));
    for (const double bin : {-400, -900})
        made.add_at(bin, syllables(block / 8));
    const plane scene(made.values);
    const auto correlation = [&](double sign) {
        return power_correlation(scene.input, around(400 * sign, 12), around(900 * sign, 12),
                                 {4 * block, 8 * block});
    };
    // Each pair has one envelope, so the plain correlation of the slow pair is the higher.
    BOOST_TEST(correlation(1) < 0.7 * correlation(-1));
    BOOST_TEST(correlation(-1) > 0.6);
}

BOOST_AUTO_TEST_CASE(a_pulses_ringing_belongs_to_it_and_a_carrier_at_its_edge_does_not)
{
    constexpr int peak = length / 2;
    constexpr double width = 800;
    for (const bool rings : {true, false}) {
        air made;
        made.add_at(2000, [&](int t) {
            const double angle = M_PI * width * (t - peak + 0.5) / block;
            return 3000 * std::sin(angle) / angle * (rings || std::abs(t - peak) < block / 4);
        });
        made.add_at(2000 + width / 2, during(all_time, rings ? 0 : 0.3));
        const plane scene(made.values);
        const transmission pulse =
            find_at(stretch{peak, peak}.widened(block / 2), around(2000, width / 2), 1e5);
        const transmission edge = find_at(all_time, around(2000 + width / 2, 8), 30);
        BOOST_TEST(plainly_belong(scene.input, pulse, edge, block / rate) == rings);
    }
}

BOOST_AUTO_TEST_CASE(a_shadow_hides_broad_splatter_and_not_a_station_that_keys_up_with_it)
{
    constexpr stretch on{6 * block, 18 * block};
    air made;
    made.add_at(1000, during(on, 60));
    made.add_at(-2000, during(on, 1));
    const samples splatter = noise(made.random, length);
    made.add_at(0, [&](int t) { return std::complex<double>(splatter[t]) * during(on, 1.5)(t); });
    plane scene(made.values);
    auto strong = scene.measure.grow(on, around(1000, 32), false);
    BOOST_REQUIRE(strong);
    const auto seen = [&](interval bins) {
        return stands_out(scene.input, grid::coarse, on.widened(-block), bins);
    };
    claim(scene.input, *strong);
    cast_shadow(scene.input, *strong);
    BOOST_TEST(seen(around(-2000, 32)));
    BOOST_TEST(!seen(around(-3200, 400)));
}

BOOST_AUTO_TEST_CASE(a_pause_does_not_bring_a_signals_level_down_to_the_noise)
{
    air made;
    made.add_at(1000, during({0, block}, 0.02));
    const plane scene(made.values);
    transmission known = find_at({-4 * length, length}, around(1000, 64), 400);
    known.announced = true;
    scene.measure.follow(known);
    BOOST_TEST(known.level == 200);
}

BOOST_AUTO_TEST_CASE(a_long_box_is_read_on_the_coarse_grid_if_its_channel_was_brief)
{
    air made;
    made.add_at(1000, during(all_time, 1));
    const plane throughout(made.values), briefly(made.values, {8 * block, 9 * block + block / 2});
    BOOST_TEST((spectrum_grid(throughout.input, all_time, around(1000, 32)) == grid::fine));
    BOOST_TEST((spectrum_grid(briefly.input, all_time, around(1000, 32)) == grid::coarse));
    const auto found = briefly.measure.grow(all_time, around(1000, 32), false);
    BOOST_REQUIRE(found);
    BOOST_TEST(found->shape.passband.contains(around(1000, 1)));
}

BOOST_AUTO_TEST_CASE(a_carrier_that_is_switched_is_keyed_and_one_that_is_swung_is_not)
{
    air made;
    made.add_at(1000, [](int t) { return t / 200 % 2; });
    made.add(during(all_time, 1), [](int t) { return -1000 + 60 * std::sin(t / 100.0); });
    const plane scene(made.values);
    for (const double bin : {1000, -1000}) {
        const transmission found = find_at(all_time, around(bin, 100), 20);
        BOOST_TEST(found.is_keyed(scene.input, found.shape.core) == (bin > 0));
    }
}

BOOST_AUTO_TEST_CASE(what_is_weak_and_wide_is_not_stored_again_beside_the_whole_span)
{
    const plane scene(air().values);
    const auto is_left_out = [&](double reach, double level, double others_reach) {
        std::list all{find_at(all_time, around(1000, reach), level),
                      find_at(all_time, around(0, others_reach), 10)};
        for (transmission& each : all)
            each.steady = each.sure = true;
        return is_stray(scene.input, all.front(), all, scene.floor);
    };
    BOOST_TEST(is_left_out(block / 16, 2, block / 2));
    BOOST_TEST(!is_left_out(block / 16, 2, block / 3));
    BOOST_TEST(!is_left_out(block / 16, 20, block / 2));
    BOOST_TEST(!is_left_out(block / 256, 2, block / 2));
}
