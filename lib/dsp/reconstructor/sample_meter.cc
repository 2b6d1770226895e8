#include "sample_meter.h"

namespace gr::dawc::dsp
{

void sample_meter::add(const channel& where, stretch time)
{
    if (time.length() <= 0)
        return;
    const int64_t low = modulo(where.bin - where.size / 2, d_block), high = low + where.size;
    d_uses.push_back({low, std::min<int64_t>(high, d_block), time});
    if (high > d_block)
        d_uses.push_back({0, high - d_block, time});
}

double sample_meter::total()
{
    std::vector<int64_t> times;
    for (const use& each : d_uses)
        times.insert(times.end(), {each.time.start, each.time.end});
    std::sort(times.begin(), times.end());
    times.erase(std::unique(times.begin(), times.end()), times.end());
    std::sort(d_uses.begin(), d_uses.end(),
              [](const use& a, const use& b) { return a.low < b.low; });
    for (std::size_t i = 0; i + 1 < times.size(); ++i) {
        int64_t bins = 0, reached = 0;
        for (const use& each : d_uses) {
            if (each.time.start <= times[i] && times[i] < each.time.end && each.high > reached) {
                bins += each.high - std::max(each.low, reached);
                reached = each.high;
            }
        }
        d_total += double(bins) * (times[i + 1] - times[i]) / d_block;
    }
    d_uses.clear();
    return d_total;
}

} // namespace gr::dawc::dsp
