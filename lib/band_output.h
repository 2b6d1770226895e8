// The output side of a block that makes a band stream: the stream, and its copies as messages.
#pragma once

#include "band_messages.h"

namespace gr::dawc
{

class band_output
{
public:
    explicit band_output(gr::block& block) : d_block(block)
    {
        block.set_tag_propagation_policy(gr::block::TPP_DONT);
        // A survey or a long step takes a while, and a live radio must not have to wait for it.
        block.set_min_output_buffer(0, 1 << 17);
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
    gr::block& d_block;
    band_writer d_writer;
    band_messages d_messages;
};

} // namespace gr::dawc
