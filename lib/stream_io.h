// What every block needs to flush its tail and to hand out output at the scheduler's pace.
#pragma once

#include "dsp/maths/numbers.h"
#include "stopping.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::dawc
{

struct input_state {
    int available;
    bool closed; // nothing will be added to what is available

    bool drained() const { return closed && available == 0; }
};

// The scheduler ends a block whose forecast an ended input cannot meet. To flush, a block looks
// here and asks for nothing.
inline input_state peek_input(const gr::block& block, int port)
{
    const buffer_reader_sptr reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    if (!is_draining())
        return {reader->items_available(), reader->done()};
    const auto last = final_count(port);
    return {last ? int(*last - reader->nitems_read()) : reader->items_available(), bool(last)};
}

// From general_work. After a call with no output, GNU Radio 3.10 waits until every reader has left
// its own work(), which for a cutter or a sink can be long. This makes it go on at once.
inline void go_on_without_output(gr::block& block)
{
    block.detail()->d_produce_or = 1;
}

// For the body of general_work: a thread that dies would leave the flowgraph hanging.
template <typename Work>
int ending_on_error(gr::logger& logger, Work work)
{
    try {
        return work();
    } catch (const std::exception& error) {
        logger.error("{:s}", error.what());
        return gr::block::WORK_DONE;
    }
}

inline io_signature::sptr one_stream()
{
    return io_signature::make(1, 1, sizeof(gr_complex));
}

// take_back(), for a complex stream with no tags.
dsp::samples unread_samples(const gr::block& block);

// A buffer length that the allocator takes without a warning, whatever the item size.
long whole_pages(long items);

class output_queue
{
public:
    dsp::samples values;

    bool empty() const { return values.empty(); }

    void put_back(const dsp::samples& unread)
    {
        values.insert(values.begin() + d_sent, unread.begin(), unread.end());
    }

    // Returns the number of items written, each of `width` values.
    int drain(void* out, int items, int width = 1)
    {
        items = std::min<std::size_t>(items, (values.size() - d_sent) / width);
        std::copy_n(values.data() + d_sent, items * width, static_cast<gr_complex*>(out));
        d_sent += items * width;
        if (d_sent == values.size()) {
            values.clear();
            d_sent = 0;
        }
        return items;
    }

private:
    std::size_t d_sent = 0;
};

} // namespace gr::dawc
