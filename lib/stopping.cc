#include "stopping.h"

#include "stream_io.h"

#include <chrono>
#include <mutex>
#include <set>
#include <thread>

namespace gr::dawc
{
namespace
{

using namespace std::chrono_literals;
using clock = std::chrono::steady_clock;

constexpr auto poll = 200us;
// Another module's block cannot be asked whether its last call has returned. It has this long to
// move on, before its unread items are taken back or written over.
constexpr auto settling = 20ms, patience = 200ms;

// The output buffers and the readers of enrolled blocks that have not drained yet.
class roll
{
public:
    void set(const gr::block& block, bool present)
    {
        const std::lock_guard lock(d_mutex);
        const auto mark = [&](const void* port) {
            present ? void(d_ports.insert(port)) : void(d_ports.erase(port));
        };
        block_detail& detail = *block.detail();
        for (int i = 0; i < detail.ninputs(); ++i)
            mark(detail.input(i).get());
        for (int i = 0; i < detail.noutputs(); ++i)
            mark(detail.output(i).get());
    }

    bool has(const void* port)
    {
        const std::lock_guard lock(d_mutex);
        return d_ports.count(port);
    }

private:
    std::mutex d_mutex;
    std::set<const void*> d_ports;
};

roll& enrolled()
{
    static roll& only = *new roll; // threads may outlast static objects
    return only;
}

roll& running_sources()
{
    static roll& only = *new roll;
    return only;
}

thread_local std::vector<std::optional<std::uint64_t>>* final_counts = nullptr;

struct backlog {
    int ours = 0, anyones = 0; // the most items that one reader has not taken
    int least = 0;
    bool has_enrolled_reader = false;
};

backlog backlog_of(buffer& output)
{
    const gr::thread::scoped_lock lock(*output.mutex());
    backlog found;
    for (std::size_t i = 0; i < output.nreaders(); ++i) {
        const int waiting = output.reader(i)->items_available();
        found.anyones = std::max(found.anyones, waiting);
        found.least = i ? std::min(found.least, waiting) : waiting;
        if (enrolled().has(output.reader(i))) {
            found.ours = std::max(found.ours, waiting);
            found.has_enrolled_reader = true;
        }
    }
    return found;
}

// Waits until output 0 has some. Only enrolled readers will make more.
int room_of(gr::block& block, clock::time_point began)
{
    if (block.detail()->sink_p())
        return 1;
    buffer& output = *block.detail()->output(0);
    for (;; std::this_thread::sleep_for(poll)) {
        const backlog waiting = backlog_of(output);
        const int kept = clock::now() - began < patience ? waiting.anyones : waiting.ours;
        if (const int room = output.bufsize() - 1 - kept; room > 0)
            return room;
    }
}

// GNU Radio notes the size that it allocated as the maximum, and a block with a maximum gets the
// default size at its next start, whatever its minimum.
void keep_buffer_size(gr::block& block)
{
    if (block.detail()->sink_p())
        return;
    if (const long least = block.min_output_buffer(0);
        least > 0 && block.max_output_buffer(0) >= least)
        block.set_max_output_buffer(0, -1);
}

void note_ended_inputs(gr::block& block)
{
    for (std::size_t i = 0; i < final_counts->size(); ++i) {
        const buffer* written = block.detail()->input(i)->buffer().get();
        if (final_count(i) || enrolled().has(written) || running_sources().has(written))
            continue;
        const int available = peek_input(block, i).available;
        (*final_counts)[i] = block.nitems_read(i) + available;
    }
}

void run_to_the_end(gr::block& block, bool needs_room)
{
    block_detail& detail = *block.detail();
    const int inputs = detail.ninputs();
    gr_vector_int required(inputs), available(inputs);
    gr_vector_const_void_star in(inputs);
    gr_vector_void_star out(detail.noutputs());
    for (const auto began = clock::now();;) {
        const int room = needs_room ? room_of(block, began) : 0;
        note_ended_inputs(block);
        block.forecast(1, required);
        bool ready = true;
        for (int i = 0; i < inputs; ++i) {
            const input_state input = peek_input(block, i);
            if (input.closed && input.available < required[i])
                return;
            ready &= input.available >= required[i];
            available[i] = input.available;
            in[i] = detail.input(i)->read_pointer();
        }
        if (!ready) {
            std::this_thread::sleep_for(poll);
            continue;
        }
        if (!out.empty())
            out[0] = detail.output(0)->write_pointer();
        const int wanted = block.fixed_rate() ? std::min(room, available[0]) : room;
        const int produced = block.general_work(wanted, available, in, out);
        if (produced == gr::block::WORK_DONE)
            return;
        detail.produce_each(produced);
    }
}

} // namespace

void enrol(gr::block& block)
{
    keep_buffer_size(block);
    enrolled().set(block, true);
}

void drain(gr::block& block, bool needs_room)
{
    std::vector<std::optional<std::uint64_t>> counts(block.detail()->ninputs());
    final_counts = &counts;
    try {
        if (!block.detail()->done()) // else it ended by itself, and the others may be running
            run_to_the_end(block, needs_room);
    } catch (const std::exception& error) { // stop() is called from a destructor
        gr::logger(block.name()).error("{:s}", error.what());
    }
    final_counts = nullptr;
    enrolled().set(block, false);
}

bool is_draining()
{
    return final_counts;
}

std::optional<std::uint64_t> final_count(int port)
{
    return final_counts->at(port);
}

int unread_count(const gr::block& block)
{
    return backlog_of(*block.detail()->output(0)).least;
}

void enrol_source(gr::block& block)
{
    keep_buffer_size(block);
    running_sources().set(block, true);
}

unread_output take_back(const gr::block& block)
{
    running_sources().set(block, false);
    if (block.detail()->done())
        return {};
    buffer& output = *block.detail()->output(0);
    while (backlog_of(output).has_enrolled_reader)
        std::this_thread::sleep_for(poll);
    if (backlog_of(output).least > 0)
        std::this_thread::sleep_for(settling);
    const std::size_t count = backlog_of(output).least, size = output.get_sizeof_item();
    if (count == 0)
        return {};

    const gr::thread::scoped_lock lock(*output.mutex());
    const char* first = static_cast<const char*>(output.write_pointer()) - count * size;
    if (first < output.base()) // the buffer is mapped twice in a row
        first += output.bufsize() * size;
    unread_output unread{{first, first + count * size}, {}};
    const std::uint64_t start = output.nitems_written() - count;
    for (auto tag = output.get_tags_lower_bound(start); tag != output.get_tags_end(); ++tag)
        unread.tags.emplace_back(tag->second).offset -= start;
    return unread;
}

} // namespace gr::dawc
