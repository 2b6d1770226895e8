// The cutter's parts, each on made-up measurements whose truth is known.
#include "support.h"

#include "dsp/cutter/kinship.h"
#include "dsp/cutter/pair_features.h"
#include "dsp/cutter/pair_geometry.h"
#include "dsp/cutter/plateau.h"
#include "dsp/cutter/strays.h"
#include "dsp/maths/statistics.h"

namespace
{

constexpr int columns = 256;

// The mean of `count` unit exponentials.
float averaged_noise(std::mt19937& random, double count)
{
    return std::gamma_distribution<float>(count, 1 / count)(random);
}

template <typename Excess>
profile measured(std::mt19937& random, double step, double count, Excess excess)
{
    profile made{0, step, count, {}, std::vector<float>(columns, 1)};
    for (int i = 0; i < columns; ++i)
        made.excess.push_back((1 + excess(i)) * averaged_noise(random, count) - 1);
    return made;
}

interval in_bins(double low, double high)
{
    return {low * column_bins, high * column_bins};
}

template <typename Power>
run_spectra runs_of(std::mt19937& random, Power power)
{
    run_spectra runs{std::vector(24, std::vector<float>(columns)), std::vector<int64_t>(24), 60};
    for (int run = 0; run < 24; ++run)
        for (int column = 0; column < columns; ++column)
            runs.powers[run][column] = power(run, column) * averaged_noise(random, runs.count);
    return runs;
}

transmission burst(stretch time, interval bins, double level)
{
    transmission made;
    made.time = time;
    made.shape = {bins, bins, bins, bins, level, level, column_bins / bins.width()};
    made.level = level;
    made.hold = 1000;
    return made;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_flat_signals_edges_are_found_and_each_interval_holds_the_last)
{
    std::mt19937 random(1);
    for (int trial = 0; trial < 200; ++trial) {
        const int low = between(random, 20, 120), high = low + between(random, 6, 100);
        const double level = std::pow(10, between(random, 5, 50) / 10.0);
        const profile spectrum = measured(random, column_bins, 200,
                                          [&](int i) { return level * (low <= i && i < high); });
        const auto shape = find_spectrum(spectrum, in_bins(low + 2, low + 4));
        BOOST_REQUIRE(shape);
        BOOST_TEST(shape->core.contains(shape->heart));
        BOOST_TEST(shape->passband.contains(shape->core));
        BOOST_TEST(shape->passband.contains(in_bins(low + 0.3, high - 0.3)));
        BOOST_TEST(in_bins(low, high)
                       .widened(0.2 * (high - low + 8) * column_bins)
                       .contains(shape->passband));
        BOOST_TEST(shape->level == level, boost::test_tools::tolerance(0.15));
    }
}

BOOST_AUTO_TEST_CASE(a_mirrored_spectrum_has_the_mirrored_shape)
{
    std::mt19937 random(2);
    const double middle = columns / 2 * column_bins;
    for (int trial = 0; trial < 100; ++trial) {
        const double centre = between(random, 80, 170), width = between(random, 3, 15);
        profile spectrum = measured(random, column_bins, 200, [&](int i) {
            return 1000 * std::exp(-std::pow((i - centre) / width, 2));
        });
        const interval seed = in_bins(centre - 1, centre + 2);
        const interval plain = find_spectrum(spectrum, seed).value().passband;
        std::reverse(spectrum.excess.begin(), spectrum.excess.end());
        const interval back =
            find_spectrum(spectrum, seed.mirrored(middle)).value().passband.mirrored(middle);
        BOOST_TEST(plain.overlap(back) > 0.9 * plain.hull(back).width());
    }
}

BOOST_AUTO_TEST_CASE(a_keyed_carriers_passband_holds_99_percent_of_its_power)
{
    std::mt19937 random(3);
    for (const double lobe : {1.5, 2.0, 3.0}) {
        const auto excess = [&](int i) { return 1e5 / (1 + std::pow((i - 128) / lobe, 4)); };
        const profile spectrum = measured(random, column_bins, 500, excess);
        const interval passband = find_spectrum(spectrum, in_bins(127, 130)).value().passband;
        double kept = 0, all = 0;
        for (int i = 0; i < columns; ++i) {
            all += excess(i);
            kept += excess(i) * passband.contains(in_bins(i, i + 1));
        }
        BOOST_TEST(kept > 0.99 * all);
    }
}

BOOST_AUTO_TEST_CASE(a_pause_ends_a_signal_only_if_it_outlasts_the_hold)
{
    std::mt19937 random(4);
    constexpr int row = 100;
    const profile envelope = measured(random, row, 50, [](int i) {
        return 30.0 * ((50 <= i && i < 80) || (100 <= i && i < 140));
    });
    const stretch seed{60 * row, 64 * row};
    const run parted = find_time(envelope, seed, 10 * row).value();
    BOOST_TEST((parted.time.start == 50 * row && parted.time.end == 80 * row));
    const run held = find_time(envelope, seed, 30 * row).value();
    BOOST_TEST((held.time.start == 50 * row && held.time.end == 140 * row));
    BOOST_TEST((held.pauses.size() == 1 && held.pauses[0].length() == 20 * row));
}

BOOST_AUTO_TEST_CASE(the_floor_follows_a_droop_or_a_rim_and_passes_under_a_signal)
{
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

BOOST_AUTO_TEST_CASE(a_passband_is_steady_under_gain_and_bursts_and_a_fading_signal_is_not)
{
    std::mt19937 random(5);
    const interval plateau{-0.3, 0.3};
    const auto passband = [](int run, int column) {
        return (1 + run) * (run > 8 && 90 < column && column < 130 ? 300.0 : 1.0);
    };
    const plateau_changes filtered = changes_on(runs_of(random, passband), plateau);
    BOOST_TEST(filtered.steady_share > 0.9);
    BOOST_TEST((filtered.tallest > 200 && filtered.quietest <= 8));

    const auto fading = [](int run, int column) { return 1.1 + std::cos(column / 9.0 + run); };
    BOOST_TEST(changes_on(runs_of(random, fading), plateau).steady_share < 0.5);
}

BOOST_AUTO_TEST_CASE(a_network_gives_the_chances_of_its_formula)
{
    // relu(x - y) and relu(1 + y); the scores are twice the first, and the second less one.
    const network small{{-1, -1}, {2, 2}, {{0, 1, -1, 1, 0, 1}, {0, 2, 0, -1, 0, 1}}};
    const auto first = [&](double x, double y) {
        return small.chances({{"x", x}, {"y", y}}, 2)[0];
    };
    const auto tolerance = boost::test_tools::tolerance(1e-9);
    BOOST_TEST(first(1.5, 0.5) == 1 / (1 + std::exp(0.5 - 2)), tolerance);
    BOOST_TEST(first(0, 1) == 1 / (1 + std::exp(1.0)), tolerance);
    BOOST_TEST(first(50, NAN) == first(2, 0), tolerance);
}

BOOST_AUTO_TEST_CASE(the_fitted_networks_take_the_features_that_are_measured)
{
    constexpr int block = column_bins * columns;
    mosaic channels({block, 0, block, 0});
    band_record end;
    end.type = band_record::kind::end;
    end.sample = 4 * block;
    channels.accept(end);
    heard input(block, 0);
    while (channels.ready())
        input.add(channels, nullptr);
    input.settle();
    const transmission one = burst({0, block}, in_bins(3, 9), 100);
    const transmission other = burst({0, block}, in_bins(12, 15), 10);
    BOOST_TEST(kinship_features(input, one, other, 0.01).size() == kinship_network.lowest.size());
    BOOST_TEST(stray_features(input, one, {}, levelling(1e8, false)).size() ==
               stray_network.lowest.size());
}

BOOST_AUTO_TEST_CASE(finds_far_apart_in_time_are_never_kin)
{
    const transmission first = burst({0, 5000}, in_bins(3, 9), 100);
    BOOST_TEST(may_be_kin(first, burst({5500, 9000}, in_bins(3, 9), 50), 0.01));
    BOOST_TEST(!may_be_kin(first, burst({6500, 9000}, in_bins(3, 9), 50), 0.01));
    BOOST_TEST(may_be_kin(first, burst({100, 4900}, in_bins(80, 86), 50), 0.01));
}

BOOST_AUTO_TEST_CASE(a_carrier_on_the_next_channel_is_a_neighbour_and_a_line_of_keying_is_not)
{
    const auto with_line = [](interval bins, double level) {
        transmission made = burst({0, 5000}, bins, level);
        made.shape.line_share = 1;
        return made;
    };
    constexpr double bins_per_hz = column_bins / 1e3;
    const transmission line = with_line(in_bins(40, 41), 10);
    BOOST_TEST(are_neighbours(with_line(in_bins(27, 28), 1000), line, bins_per_hz));
    BOOST_TEST(!are_neighbours(with_line(in_bins(2, 28), 1000), line, bins_per_hz));
}

BOOST_AUTO_TEST_CASE(a_correlation_is_believed_as_far_as_chance_cannot_explain_it)
{
    std::mt19937 random(6);
    std::normal_distribution<float> normal;
    std::vector<float> first(4000), same(4000), other(4000);
    for (std::size_t i = 0; i < first.size(); ++i) {
        first[i] = normal(random);
        other[i] = normal(random);
        same[i] = -0.6f * first[i] + 0.8f * other[i];
    }
    BOOST_TEST(std::abs(believed_correlation(first, same, 4000) + 0.6) < 0.04);
    BOOST_TEST(std::abs(believed_correlation(first, same, 5)) < 0.15);
    BOOST_TEST(std::abs(believed_correlation(first, other, 4000)) < 0.02);
}
