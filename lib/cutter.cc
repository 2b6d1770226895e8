#include <gnuradio/dawc/cutter.h>

#include "band_output.h"
#include "dsp/cutter/cutting.h"
#include "stream_io.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::dawc
{
namespace
{

constexpr int sip = 1 << 15; // items read at a time, so that their copies stay in the cache

class cutter_impl : public draining_block<cutter>
{
public:
    explicit cutter_impl(const dsp::cutter_options& options)
        : gr::block("cutter",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_cutting(options)
    {
    }

    std::map<std::string, std::string> doubts() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_warnings;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool busy =
            !d_output.empty() || !d_records.empty() || d_cutting.can_step() || d_cutting.finished();
        required[0] = !busy && !peek_input(*this, 0).closed;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        return ending_on_error(*d_logger, [&] {
            int taken = 0;
            // Records are tags, which a buffer holds without limit.
            const int produced = d_output.fill(out[0], room, 1024, d_cutting.records, [&] {
                // The block upstream gets its space back then, and works while a core is spare.
                if (taken > 0 && d_cutting.survey_due())
                    return false;
                if (d_records.empty() && !d_cutting.can_step() && taken < available[0]) {
                    const int end = std::min(available[0], taken + sip);
                    d_reader.read(*this, static_cast<const gr_complex*>(in[0]),
                                  std::exchange(taken, end), end, d_records);
                    return true;
                }
                return advance();
            });
            consume(0, taken);
            return produced == 0 && d_cutting.finished() ? WORK_DONE : produced;
        });
    }

private:
    void restart() override
    {
        d_cutting.resume();
        d_reader = {};
        d_records.clear();
        d_output.clear();
    }

    // Returns whether there was anything to do.
    bool advance()
    {
        if (d_cutting.can_step()) {
            d_cutting.step();
        } else if (d_cutting.finished()) {
            d_records.clear();
            return false;
        } else if (!d_records.empty()) {
            d_cutting.accept(std::move(d_records.front()));
            d_records.pop_front();
        } else if (peek_input(*this, 0).drained()) {
            d_cutting.end_input();
        } else {
            return false;
        }
        if (d_cutting.doubts.size() > d_warnings.size()) {
            const std::lock_guard lock(d_mutex);
            d_warnings = d_cutting.doubts;
        }
        return true;
    }

    dsp::cutting d_cutting;
    band_reader d_reader;
    std::deque<band_record> d_records;
    // So that a sink writes wide bands during a survey. With more, a slow one would end alone.
    band_output d_output{*this, 1 << 20};
    mutable std::mutex d_mutex; // for d_warnings
    std::map<std::string, std::string> d_warnings;
};

} // namespace

cutter::sptr
cutter::make(std::optional<double> hold, bool ignore_dc, bool keep_plateau, double dynamic_range_db)
{
    dsp::require(!hold || (*hold >= 0 && *hold <= 1e6), "hold must be from 0 to 1e6 seconds");
    dsp::require(dynamic_range_db >= 10 && dynamic_range_db <= 100,
                 "dynamic_range_db must be from 10 to 100");
    return gnuradio::make_block_sptr<cutter_impl>(dsp::cutter_options{
        hold.value_or(NAN), std::pow(10, dynamic_range_db / 10), ignore_dc, keep_plateau});
}

} // namespace gr::dawc
