// The block around the engine of a synthesizer or a channel_tap, as both turn bands into a
// waveform.
#pragma once

#include "band_stream.h"
#include "stream_io.h"

namespace gr::dawc
{

// What comes while the flowgraph stops is kept, and played when it goes on.
template <typename Interface, typename Engine>
class rendering_block : public Interface
{
public:
    rendering_block() { this->set_tag_propagation_policy(gr::block::TPP_DONT); }

    bool start() override
    {
        enrol(*this);
        return true;
    }

    bool stop() override
    {
        drain(*this, false);
        put_back(unread_samples(*this));
        d_reader = {};
        d_clock.reset();
        d_records.emplace_back(); // the stream may have had no end record
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = is_draining() || (!busy() && !peek_input(*this, 0).closed);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const auto* items = static_cast<const gr_complex*>(in[0]);
        return ending_on_error(*this->d_logger, [&]() -> int {
            if (is_draining())
                read(items, available[0]);
            else if (d_queue.empty() && !refill(items, available[0]))
                return gr::block::WORK_DONE;
            return d_queue.drain(out[0], room);
        });
    }

protected:
    virtual Engine make_engine(const band_record& tuning) const = 0;
    virtual dsp::samples render(Engine& engine) const = 0;
    virtual void put_back(const dsp::samples& unread) { d_queue.put_back(unread); }

    bool busy() const { return !d_queue.empty() || !d_records.empty() || can_render(); }
    // The input samples that the records read so far stand for.
    std::int64_t heard() const { return d_heard; }

private:
    bool can_render() const { return d_engine && d_engine->can_render(); }

    void read(const gr_complex* in, int available)
    {
        std::deque<band_record> records;
        d_reader.read(*this, in, 0, available, records);
        for (band_record& record : records) {
            if (!d_clock || record.type >= band_record::kind::clock) {
                d_heard += record.sample - d_clock.value_or(record.sample);
                d_clock = record.sample;
            }
            d_records.push_back(std::move(record));
        }
        this->consume(0, available);
    }

    // Records are taken only as output is needed, so a long silence takes no memory.
    bool refill(const gr_complex* in, int available)
    {
        if (d_records.empty() && !can_render())
            read(in, available);
        for (; !d_records.empty() && !can_render(); d_records.pop_front())
            accept(std::move(d_records.front()));
        const bool ended = d_records.empty() && !can_render() && peek_input(*this, 0).drained();
        if (ended)
            accept(std::nullopt);
        if (!can_render())
            return !ended;
        d_queue.values = render(*d_engine);
        return true;
    }

    void accept(std::optional<band_record> record)
    {
        if (d_engine && d_engine->finished())
            d_engine.reset();
        if (record && !d_engine) {
            dsp::require(record->type == band_record::kind::tuning,
                         "the band stream must begin with a band_tuning tag");
            d_engine.emplace(make_engine(*record));
        }
        if (record)
            d_engine->accept(std::move(*record));
        else if (d_engine)
            d_engine->end();
    }

    band_reader d_reader;
    std::deque<std::optional<band_record>> d_records; // nothing, where the input ended
    std::optional<Engine> d_engine;
    output_queue d_queue;
    std::optional<std::int64_t> d_clock;
    std::int64_t d_heard = 0;
};

} // namespace gr::dawc
