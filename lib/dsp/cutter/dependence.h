// Whether one signal's samples are predicted by another's. Being weaker and simultaneous is not
// that.
#pragma once

#include "cells.h"

namespace gr::dawc::dsp
{

// The share of `other`'s power whose quick changes follow the amplitude, slope or frequency of
// `source`; 0 if chance could explain it. It is negative if it falls as the source's amplitude
// rises, as FSK's tones do. Sidelobes and splatter rise with the source's edges.
double dependence(const heard& input, stretch time, interval source, interval other);

// The part of a brief time in which all of the span is louder than around it. Rows blur a click
// to several times its length.
stretch pulse_extent(const heard& input, stretch time);

// The mean product of their powers, over the product of the means: 1 if they are independent, and
// near 0 for tones that take turns.
double coincidence(const heard& input, stretch time, interval one, interval other);

// Whether what lies within `reach` of a carrier, but for the nearest tenth, mirrors itself about
// it. AM's sidebands do, and noise does not. It must hold in several parts of the time, each of
// `part` samples or a block.
bool has_am_sidebands(const heard& input, stretch time, int64_t part, double carrier, double reach);

// Whether a flat spectrum can be told from noise: by an envelope that varies less, or by samples
// that repeat, as OFDM's cyclic prefix does. `density` is its power per input sample.
bool is_modulated(const heard& input, interval bins, double density);

// Of its amplitude: 1 for FM, and 2 for noise or for a carrier that is on half of the time.
double kurtosis(const heard& input, const box& where);

// The share of `other`'s power that `order` times the source's phase predicts, less what chance
// gives. The order of a mirror image is -1, and those of clipping are -3, 5, -7 and so on.
double coherence(const heard& input, stretch time, interval source, interval other, int order);

} // namespace gr::dawc::dsp
