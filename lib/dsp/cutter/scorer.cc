#include "scorer.h"

#include <cstdlib>
#include <fstream>
#include <numeric>

namespace gr::dawc::dsp
{

double value_of(const features& given, std::string_view name)
{
    const auto named = [&](const feature& each) { return each.name == name; };
    return given.at(std::find_if(given.begin(), given.end(), named) - given.begin()).value;
}

std::vector<double> network::chances(const features& given, int verdicts) const
{
    std::vector<double> values;
    if (layers.empty() || lowest.size() != given.size()) { // not yet fitted to these features
        values.resize(verdicts);
        values[0] = 1;
        return values;
    }
    for (std::size_t i = 0; i < lowest.size(); ++i) {
        const double value = given.at(i).value;
        values.push_back(std::clamp<double>(std::isnan(value) ? 0 : value, lowest[i], highest[i]));
    }
    for (const std::vector<float>& layer : layers) {
        std::vector<double> next;
        for (auto unit = layer.begin(); unit != layer.end(); unit += values.size() + 1) {
            const double sum =
                std::inner_product(values.begin(), values.end(), unit + 1, 1.0 * *unit);
            next.push_back(&layer == &layers.back() ? sum : std::max(sum, 0.0));
        }
        values = std::move(next);
    }
    const double top = *std::max_element(values.begin(), values.end());
    double total = 0;
    for (double& value : values)
        total += value = std::exp(value - top);
    for (double& value : values)
        value /= total;
    return values;
}

// One line: the decision and the time held; each find; the features. Tabs part those.
void trace(const char* decision,
           const heard& input,
           std::initializer_list<const transmission*> finds,
           const features& given)
{
    const char* path = std::getenv("DAWC_TRACE");
    if (!path)
        return;
    std::ofstream file(path, std::ios::app);
    file << decision << ' ' << input.time().start << ' ' << input.time().end << '\t';
    for (const transmission* each : finds)
        file << each->time.start << ' ' << each->time.end << ' '
             << each->shape.heart.low / input.block() << ' '
             << each->shape.heart.high / input.block() << ' ' << each->shape.density << ' '
             << each->power() / input.block() << '\t';
    for (const auto& [name, value] : given)
        file << name << '=' << value << ' ';
    file << '\n';
}

} // namespace gr::dawc::dsp
