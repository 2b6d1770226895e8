// The output side of a block that makes a band stream: the stream, and its copies as messages.
#pragma once

#include "band_messages.h"
#include "stream_io.h"

#include <gnuradio/buffer.h>

namespace gr::dawc
{

class band_output
{
public:
    // `buffer` is in items. A survey takes a while, and the blocks around it must not have to wait.
    band_output(gr::block& block, long buffer) : d_block(block)
    {
        block.set_tag_propagation_policy(gr::block::TPP_DONT);
        block.set_min_output_buffer(0, buffer);
        block.message_port_register_out(d_messages.bands_port);
        block.message_port_register_out(d_messages.map_port);
    }

    bool empty() const { return d_writer.empty(); }
    void clear() { d_writer = {}; }

    // Writes what is waiting, and then the `records` of each `step` while there is room. A step
    // returns whether there was anything to do. Returns the number of items written.
    template <typename Step>
    int fill(void* out, int room, int most_steps, std::deque<band_record>& records, Step step)
    {
        drop_read_tags();
        go_on_without_output(d_block);
        auto* items = static_cast<gr_complex*>(out);
        int written = d_writer.drain(d_block, items, room, 0);
        for (int steps = 0; steps < most_steps && written < room && step(); ++steps) {
            for (; !records.empty(); records.pop_front()) {
                d_messages.announce(d_block, records.front());
                d_writer.push(std::move(records.front()));
            }
            written = d_writer.drain(d_block, items, room, written);
        }
        return written;
    }

private:
    // GNU Radio keeps tags until a whole buffer more has been read, and each item may have one.
    void drop_read_tags()
    {
        const buffer_sptr buffer = d_block.detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        buffer->prune_tags(buffer->nitems_written() + buffer->space_available());
    }

    gr::block& d_block;
    band_writer d_writer;
    band_messages d_messages;
};

} // namespace gr::dawc
