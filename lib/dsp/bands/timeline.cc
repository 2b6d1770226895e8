#include "timeline.h"

namespace gr::dawc::dsp
{

const band_record& timeline::at(int64_t sample) const
{
    return *std::find_if(d_tunings.rbegin(), d_tunings.rend() - 1,
                         [&](const band_record& each) { return each.sample <= sample; });
}

void timeline::release_before(int64_t sample)
{
    while (d_tunings.size() > 1 && d_tunings[1].sample <= sample)
        d_tunings.pop_front();
}

void timeline::date(band_record& record) const
{
    const band_record& tuning = at(record.sample);
    const double elapsed = (record.sample - tuning.sample) / tuning.sample_rate;
    record.time = tuning.time + elapsed;
    if (record.type != band_record::kind::open)
        return;
    const double bin_width = tuning.sample_rate / record.block;
    record.unix_time = tuning.unix_time + elapsed;
    record.noise_density /= tuning.sample_rate;
    record.lost /= tuning.sample_rate;
    record.bin = centred(record.bin, record.block);
    record.center_frequency = tuning.center_frequency + record.bin * bin_width;
    record.sample_rate = record.size * bin_width;
    const interval passband = record.where().passband();
    record.low = tuning.center_frequency + passband.low * bin_width;
    record.high = tuning.center_frequency + passband.high * bin_width;
}

} // namespace gr::dawc::dsp
