#pragma once

#include <gnuradio/block.h>

#include <optional>
#include <string>
#include <vector>

namespace gr::dawc
{

// A band stream of channels in, a band stream with one band for each transmission out.
class cutter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cutter>;
    // `hold` is the longest pause within a band, in seconds; without it, that goes by the band's
    // width. With `keep_plateau`, a raised middle of the spectrum is a signal and not a passband.
    static sptr make(std::optional<double> hold = std::nullopt,
                     bool ignore_dc = true,
                     bool keep_plateau = false,
                     double dynamic_range_db = 80);

    // Sentences on what may have been mistaken for noise so far.
    std::vector<std::string> warnings() const
    {
        std::vector<std::string> sentences;
        for (const auto& [kind, sentence] : doubts())
            sentences.push_back(sentence);
        return sentences;
    }
    // The same by kind.
    virtual std::map<std::string, std::string> doubts() const = 0;
};

} // namespace gr::dawc
