// A bounded part of a box's own samples, for the tests that power alone cannot make.
#pragma once

#include "heard.h"

namespace gr::dawc::dsp
{

constexpr int enough_samples = 4096;
constexpr double gentle_edge = 0.25; // of a filter's width, so that it does not ring

// Some of the blocks of a time, spread over it.
std::vector<int64_t> blocks_of(const heard& input, stretch time, int size);

// For a transform of `size` samples a block around `centre`. Each edge takes a share of the
// width.
std::vector<float> gains_for(interval bins, double edge_share, int centre, int size);

// Applies the gains in place, and transforms it back.
void filter_back(samples& spectrum, const std::vector<float>& gains, samples& values);

// Appends those of a block's transformed `values` that lie in the block and the time.
void append_own(samples& all, const samples& values, stretch time, int64_t index, int block);

// What lies in `bins`, moved down by `centre`, at `size` samples a block. Its phase runs on from
// block to block.
samples samples_of(const heard& input,
                   stretch time,
                   const std::vector<int64_t>& blocks,
                   interval bins,
                   int centre,
                   int size,
                   double edge_share = gentle_edge);

// Samples a block, for so many bins.
int size_for(const heard& input, double width);

} // namespace gr::dawc::dsp
