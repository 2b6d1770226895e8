#include "band_stream.h"

#include <gnuradio/block_detail.h>

#include <array>

namespace gr::dawc
{
namespace
{

using kind = band_record::kind;
using pmt::pmt_t;

const std::array<pmt_t, 6>& keys()
{
    static const std::array keys{pmt::mp("band_tuning"),  pmt::mp("band_open"),
                                 pmt::mp("band_samples"), pmt::mp("band_close"),
                                 pmt::mp("band_clock"),   pmt::mp("band_end")};
    return keys;
}

pmt_t to_pmt(std::int64_t value)
{
    return pmt::from_long(value);
}
pmt_t to_pmt(double value)
{
    return pmt::from_double(value);
}
pmt_t to_pmt(bool value)
{
    return pmt::from_bool(value);
}
pmt_t to_pmt(const std::vector<std::int64_t>& value)
{
    return pmt::init_s64vector(value.size(), value);
}
pmt_t to_pmt(const std::vector<float>& value)
{
    return pmt::init_f32vector(value.size(), value);
}

void from_pmt(const pmt_t& value, std::vector<float>& to)
{
    to = pmt::f32vector_elements(value);
}
void from_pmt(const pmt_t& value, std::int64_t& to)
{
    to = pmt::to_long(value);
}
void from_pmt(const pmt_t& value, double& to)
{
    to = pmt::to_double(value);
}
void from_pmt(const pmt_t& value, bool& to)
{
    to = pmt::to_bool(value);
}
void from_pmt(const pmt_t& value, std::vector<std::int64_t>& to)
{
    to = pmt::s64vector_elements(value);
}

// Like for_each_field, for one kind, and with names interned once: that takes a lock.
template <typename Visitor>
void for_each_key(kind type, bool with_floor, Visitor visit)
{
    static const std::vector<pmt_t> names = [] {
        std::vector<pmt_t> all;
        for_each_field([&](const char* name, auto, int) { all.push_back(pmt::mp(name)); });
        return all;
    }();
    const pmt_t* name = names.data();
    for_each_field([&](const char*, auto member, int kinds) {
        if (kinds >> int(type) & 1 || (kinds == floor_fields && with_floor))
            visit(*name, member);
        ++name;
    });
}

bool is_optional(const pmt_t& key)
{
    static const std::array optional{pmt::mp("track"), pmt::mp("rescued"), pmt::mp("noise_floor"),
                                     pmt::mp("floor_sample")};
    return std::find(optional.begin(), optional.end(), key) != optional.end();
}

const pmt_t& count_key()
{
    static const pmt_t key = pmt::mp("count");
    return key;
}

} // namespace

pmt_t tag_key(kind type)
{
    return keys()[int(type)];
}

pmt_t tag_value(const band_record& record)
{
    pmt_t value = pmt::make_dict();
    for_each_key(record.type, !record.noise_floor.empty(), [&](const pmt_t& key, auto member) {
        value = pmt::acons(key, to_pmt(record.*member), value); // dict_add would search it first
    });
    if (record.type == kind::samples)
        value = pmt::acons(count_key(), pmt::from_long(record.values.size()), value);
    return value;
}

int band_writer::drain(gr::block& block, gr_complex* out, int room, int written)
{
    while (written < room && !d_records.empty()) {
        band_record& record = d_records.front();
        if (record.type != kind::samples)
            record.values.assign(1, 0); // a tag needs an item to sit on
        if (d_sent == 0 && !record.values.empty()) {
            tag_t tag;
            tag.offset = block.nitems_written(0) + written;
            tag.key = tag_key(record.type);
            tag.value = tag_value(record);
            block.detail()->add_item_tag(0, tag);
        }
        const int count = std::min<std::size_t>(room - written, record.values.size() - d_sent);
        std::copy_n(record.values.data() + d_sent, count, out + written);
        written += count;
        d_sent += count;
        if (d_sent == record.values.size()) {
            d_records.pop_front();
            d_sent = 0;
        }
    }
    return written;
}

void band_reader::read(
    gr::block& block, const gr_complex* in, int from, int to, std::deque<band_record>& records)
{
    const std::uint64_t first = block.nitems_read(0);
    std::vector<tag_t> tags;
    block.detail()->get_tags_in_range(tags, 0, first + from, first + to, block.unique_id());
    std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
    const auto kind_of = [](const tag_t& tag) {
        return std::find(keys().begin(), keys().end(), tag.key) - keys().begin();
    };

    std::vector<std::pair<pmt_t, pmt_t>> entries;
    auto tag = tags.begin();
    for (int at = from; at < to;) {
        if (d_missing == 0) {
            tag = std::find_if(tag, tags.end(), [&](const tag_t& candidate) {
                return candidate.offset == first + at && kind_of(candidate) < int(keys().size());
            });
            dsp::require(tag != tags.end(), "the input is not a band stream: connect it straight "
                                            "to a receiver, reconstructor or band_source");
            d_record = {};
            d_record.type = kind(kind_of(*tag));
            entries.clear(); // dict_ref would walk the list for each key
            for (pmt_t rest = tag->value; pmt::is_pair(rest); rest = pmt::cdr(rest))
                entries.emplace_back(pmt::caar(rest), pmt::cdar(rest));
            const auto field = [&](const pmt_t& key) {
                const auto found =
                    std::find_if(entries.begin(), entries.end(),
                                 [&](const auto& entry) { return entry.first == key; });
                return found == entries.end() ? pmt::PMT_NIL : found->second;
            };
            for_each_key(d_record.type, d_record.type >= kind::clock,
                         [&](const pmt_t& key, auto member) {
                             if (const pmt_t value = field(key); !pmt::is_null(value))
                                 from_pmt(value, d_record.*member);
                             else if (!is_optional(key))
                                 throw std::invalid_argument("a band stream's tag has no " +
                                                             pmt::symbol_to_string(key));
                         });
            d_missing = d_record.type == kind::samples ? pmt::to_long(field(count_key())) : 1;
            dsp::require(d_missing > 0, "a band_samples tag has no samples");
            if (d_record.type == kind::samples)
                d_record.values.reserve(std::min<std::int64_t>(d_missing, dsp::max_block));
        }
        const int taken = std::min<std::int64_t>(to - at, d_missing);
        if (d_record.type == kind::samples)
            dsp::append(d_record.values, in + at, taken);
        at += taken;
        d_missing -= taken;
        if (d_missing == 0)
            records.push_back(std::move(d_record));
    }
}

} // namespace gr::dawc
