// The `bands` and `map` message ports of a block that writes a band stream.
#pragma once

#include "band_stream.h"

#include <map>

namespace gr::dawc
{

class band_messages
{
public:
    // The block must register both.
    const pmt::pmt_t bands_port = pmt::mp("bands"), map_port = pmt::mp("map");

    void announce(gr::block& block, const band_record& record);

private:
    double d_center = 0;
    std::map<std::int64_t, std::vector<float>> d_map;
};

} // namespace gr::dawc
