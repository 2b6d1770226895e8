// Band records as a tagged complex stream; docs/blocks.md lists the tags.
#pragma once

#include "dsp/bands/band_record.h"

#include <gnuradio/block.h>

#include <deque>

namespace gr::dawc
{

using dsp::band_record;

constexpr int floor_fields = 64; // only on the clocks that bring a new floor

// Calls visit(name, member, kinds) for each field; `kinds` has a bit for each kind that uses it.
template <typename Visitor>
void for_each_field(Visitor visit)
{
    enum { tuning = 1, open = 2, samples = 4, close = 8, totals = 16 | 32 };
    using r = band_record;
    visit("id", &r::id, open | samples | close);
    visit("track", &r::track, open);
    visit("piece", &r::piece, open | samples);
    visit("sample", &r::sample, tuning | open | close | totals);
    visit("time", &r::time, tuning | open | close | totals);
    visit("unix_time", &r::unix_time, tuning | open);
    visit("center_frequency", &r::center_frequency, tuning | open);
    visit("sample_rate", &r::sample_rate, tuning | open);
    visit("low", &r::low, open);
    visit("high", &r::high, open);
    visit("snr_db", &r::snr_db, open | close);
    visit("noise_density", &r::noise_density, open);
    visit("ghost_of", &r::ghost_of, open);
    visit("everywhere", &r::everywhere, tuning);
    visit("overload", &r::overload, open);
    visit("rescued", &r::rescued, open | close);
    visit("lost", &r::lost, open);
    visit("block", &r::block, tuning | open);
    visit("bin", &r::bin, open);
    visit("size", &r::size, open);
    visit("joined", &r::joined, open);
    visit("channel_samples", &r::channel_samples, totals);
    visit("overloaded_frames", &r::overloaded_frames, totals);
    visit("noise_floor", &r::noise_floor, floor_fields);
    visit("floor_sample", &r::floor_sample, floor_fields);
}

pmt::pmt_t tag_key(band_record::kind type);
pmt::pmt_t tag_value(const band_record& record);

// Writes records to a block's output 0.
class band_writer
{
public:
    void push(band_record record) { d_records.push_back(std::move(record)); }
    bool empty() const { return d_records.empty(); }
    // Goes on from `written` items into this call, and returns the new number.
    int drain(gr::block& block, gr_complex* out, int room, int written);

private:
    std::deque<band_record> d_records;
    std::size_t d_sent = 0; // of the first record
};

// Reads records from a block's input 0. The block consumes the items that it passes in.
class band_reader
{
public:
    // Takes `in` between two indices, and appends each record that is now complete. Throws if the
    // stream is not a band stream.
    void read(
        gr::block& block, const gr_complex* in, int from, int to, std::deque<band_record>& records);

private:
    band_record d_record;
    std::int64_t d_missing = 0;
};

} // namespace gr::dawc
