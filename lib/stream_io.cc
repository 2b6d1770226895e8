#include "stream_io.h"

#include <unistd.h>

namespace gr::dawc
{

dsp::samples unread_samples(const gr::block& block)
{
    const std::vector<char> bytes = take_back(block).bytes;
    const auto* first = reinterpret_cast<const gr_complex*>(bytes.data());
    return dsp::samples(first, first + bytes.size() / sizeof *first);
}

long whole_pages(long items)
{
    const long granularity = sysconf(_SC_PAGESIZE) / sizeof(gr_complex);
    return dsp::ceil_div(items, granularity) * granularity;
}

} // namespace gr::dawc
