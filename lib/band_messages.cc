#include "band_messages.h"

namespace gr::dawc
{

void band_messages::announce(gr::block& block, const band_record& record)
{
    using kind = band_record::kind;
    if (record.type == kind::samples || record.type == kind::clock)
        return;
    if (!pmt::is_null(block.message_subscribers(bands_port)))
        block.message_port_pub(bands_port, pmt::cons(tag_key(record.type), tag_value(record)));
    if (record.type == kind::tuning)
        d_center = record.center_frequency;
    if (record.type == kind::open)
        d_map[record.id] = {float(record.center_frequency - d_center),
                            float(record.high - record.low)};
    else if (record.type == kind::close)
        d_map.erase(record.id);
    else
        return;
    if (pmt::is_null(block.message_subscribers(map_port)))
        return;
    const pmt::pmt_t map = pmt::make_vector(d_map.size(), pmt::PMT_NIL);
    std::size_t index = 0;
    for (const auto& [id, entry] : d_map)
        pmt::vector_set(map, index++, pmt::init_f32vector(entry.size(), entry));
    block.message_port_pub(map_port, map);
}

} // namespace gr::dawc
