// What our blocks do when their flowgraph is stopped or locked.
//
// GNU Radio interrupts every thread where it stands and calls stop() from it, in the same way for
// both. Before it starts them again it empties the buffers, and counts items from zero. So each
// stop is taken for the end of the input, and each start for the beginning of a new one.
#pragma once

#include <gnuradio/block.h>

#include <optional>
#include <utility>

namespace gr::dawc
{

// From start(), for a block that will call drain().
void enrol(gr::block& block);
// From stop(). Stands in for the scheduler until the block is done. An input ends when its writer
// has drained, or at once if that is not enrolled. Without `needs_room` it is given none.
void drain(gr::block& block, bool needs_room = true);
// On a thread that is in drain().
bool is_draining();
// There, the number of items that an input will have had in all, once that is known.
std::optional<std::uint64_t> final_count(int port);

// What no reader has taken from output 0, with the tags' offsets counted from its first item.
struct unread_output {
    std::vector<char> bytes;
    std::vector<tag_t> tags;
};
int unread_count(const gr::block& block);
// From start(), for a source that will call take_back(). Its readers then all end at one item.
void enrol_source(gr::block& block);
// From stop(), for a block that will send this again. It waits for the readers to stop.
unread_output take_back(const gr::block& block);

template <typename Interface>
class draining_block : public Interface
{
public:
    bool start() override
    {
        if (std::exchange(d_has_run, true))
            restart();
        enrol(*this);
        return true;
    }

    bool stop() override
    {
        drain(*this);
        return true;
    }

protected:
    // Before each run but the first.
    virtual void restart() = 0;

private:
    bool d_has_run = false;
};

} // namespace gr::dawc
