// The life of one band: its channel, the probes that narrow it, and the pieces that result.
//
// A probe listens across the detector's bounds and measures the signal's edges. The samples of
// that stretch are sent at the narrow rate too, but are counted at the wide one, as hardware
// would have taken them; with `keep_first_probe` the first one's are sent as they were taken. A
// probe runs when the detector asks, when the signal reaches the edge of its channel, and now and
// then in case something has appeared inside the bounds.
#pragma once

#include "block_spectra.h"
#include "dsp/bands/band_record.h"
#include "edges.h"
#include "sample_meter.h"

#include <functional>
#include <optional>

namespace gr::dawc::dsp
{

// What the detector knows of a band from `sample` on.
struct band_request {
    int64_t sample = 0;
    interval bounds{};
    int64_t probe_until = 0;
    double noise = 0; // input noise power per sample
    double snr_db = 0;
    bool overload = false;
    bool rescued = false; // it is not the converter's, so its samples are not counted
    int64_t onset = 0;    // where the signal was first seen
    int64_t patience = 0; // if above 0, the silence after which the band may close by itself
    int64_t track = 0;
};

class open_band
{
public:
    struct context {
        block_spectra& spectra;
        int64_t frame_samples;
        bool narrow, keep_first_probe;
        std::function<void(band_record)> send;
        sample_meter meter{spectra.block()};
        int64_t input_end = never;
    };

    open_band(int64_t id, const band_request& request, context& context);

    const band_request& latest_request() const { return d_request; }
    interval passband() const
    {
        return d_pieces.empty() ? d_request.bounds : d_pieces.back().source.where().passband();
    }
    // All samples before this input time have been sent.
    int64_t sent_until() const { return d_probe ? d_probe->start : d_time; }

    // When its patience runs out, if that is before `t`. Ask before advancing there.
    std::optional<int64_t> silent_by(int64_t t);
    void advance(int64_t t);
    void move(const band_request& request);
    void close(int64_t t, double snr_db);

private:
    struct piece {
        int64_t index;
        tuner source;
        int64_t end = never;
    };

    bool narrows() const { return d_context.narrow && !d_request.overload && !d_request.rescued; }
    bool sends_probe() const;
    void follow_request();
    void start_probe(int64_t until);
    void finish_probe();
    void adjust(const std::optional<edges>& found, int64_t start);
    void expect(const std::optional<edges>& found);
    void retune(interval wanted, int64_t start, double least_saving);
    void count_until(int64_t t);
    void send_samples();
    void watch_edges();

    int64_t d_id;
    band_request d_request;
    context& d_context;
    int64_t d_time, d_last_heard;
    std::vector<piece> d_pieces; // the newest last
    int64_t d_next_piece = 0;

    std::optional<channel> d_probe;
    int64_t d_probe_end = 0;
    bool d_measured = false;
    interval d_expected{};           // where the signal may be without the channel having to move
    std::optional<edges> d_spill;    // the signal, when it reached an edge of its channel
    std::optional<interval> d_rough; // the signal, while only a brief first probe has measured it
    samples d_recent;
};

} // namespace gr::dawc::dsp
