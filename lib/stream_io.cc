#include "stream_io.h"

#include <unistd.h>

namespace gr::dawc
{

long whole_pages(long items)
{
    const long granularity = sysconf(_SC_PAGESIZE) / sizeof(gr_complex);
    return dsp::ceil_div(items, granularity) * granularity;
}

} // namespace gr::dawc
