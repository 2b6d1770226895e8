#include "dsp/bands/band_picker.h"
#include "dsp/reconstructor/channelizer.h"
#include "support.h"

#include <array>

namespace
{

band_event event_at(action what, int64_t track, int64_t sample, interval bounds = {})
{
    band_event event{what, track, {}};
    event.request = {sample, bounds, sample + 9000, 1e-6, 20, false, sample};
    return event;
}

} // namespace

// One band holds a tone throughout, while others open, move and close at random around it.
BOOST_AUTO_TEST_CASE(random_events_leave_a_steady_tone_whole)
{
    std::mt19937 random(6);
    std::uniform_real_distribution<double> place(-0.6, 0.6), width(0, 0.4);
    for (int trial = 0; trial < 12; ++trial) {
        const int count = between(random, 60000, 90000);
        samples in = noise(random, count);
        for (int t = 0; t < count; ++t)
            in[t] = 1e-3f * in[t] + cfloat(turn(t, 123, 1000));
        channelizer channels(random_plan(random), 0, trial % 2);
        channels.add(event_at(action::open, 0, 0, {0.1, 0.15}));
        for (int i = 0; i < 30; ++i) {
            const double low = place(random);
            const action what = std::array{action::open, action::move, action::close}[i % 3];
            channels.add(event_at(what, between(random, 1, 4), between(random, 0, count + 999),
                                  {low, low + width(random)}));
        }
        channels.end_frames();
        for (block_spectra& input = channels.input(); !channels.finished();) {
            // A copy each time, so that reading what has been returned is a fault.
            const int64_t to =
                std::min<int64_t>(count, input.received() + between(random, 0, 9000));
            const samples lent(in.begin() + input.returned(), in.begin() + to);
            input.lend(lent.data(), lent.size());
            if (to == count)
                channels.end_input();
            while (channels.can_step())
                channels.step();
            input.keep_before(to - between(random, 0, 20000));
        }

        const band_record& tuning = channels.records.front();
        synthesis whole({int(tuning.block), 0, int(tuning.block), 0});
        band_picker tap(tuning, 1e5);
        samples rebuilt, tapped;
        const auto add = [](samples& to, const samples& more) {
            append(to, more.data(), more.size());
        };
        for (const band_record& record : channels.records) {
            whole.accept(record);
            tap.accept(record);
            while (whole.can_render())
                add(rebuilt, whole.render());
            while (tap.can_render())
                add(tapped, tap.render(123e3, -1));
        }
        BOOST_TEST(error_db(rebuilt, in) < -33);
        BOOST_TEST(error_db(tapped, samples(ceil_div(count, 10), 1)) < -25);
    }
}
