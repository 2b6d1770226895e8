// The detector's frames as a tagged stream of bytes; docs/blocks.md lists the tags.
#pragma once

#include "dsp/detector/lookout.h"
#include "dsp/reconstructor/channelizer.h"

#include <gnuradio/block.h>

namespace gr::dawc
{

// Moves frames to a block's output 0, and returns how many.
int write_frames(gr::block& block,
                 std::deque<dsp::decided_frame>& frames,
                 std::uint8_t* out,
                 int room);

// Passes on what a tag of that stream says, if it is one of ours.
void read_frame_tag(const gr::tag_t& tag, const plan& plan, dsp::channelizer& channels);

} // namespace gr::dawc
