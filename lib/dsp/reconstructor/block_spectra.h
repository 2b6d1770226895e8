// Overlap-save analysis: one forward FFT a block, shared by every channel.
#pragma once

#include "dsp/bands/channel.h"
#include "dsp/maths/long_fft.h"

#include <deque>
#include <vector>

namespace gr::dawc::dsp
{

// Has the input until it is decided, and spectra for as long as a channel may ask for them.
// Block b gives input times [b * hop, (b + 1) * hop) and reads an eighth of a block on each side.
class block_spectra
{
public:
    explicit block_spectra(int block, bool has_cells = false)
        : d_block(block), d_has_cells(has_cells), d_fft(block), d_silence(block / 8)
    {
    }

    int block() const { return d_block; }
    int hop() const { return d_block / 4 * 3; }
    int64_t received() const { return d_received; }

    // Input is read where the caller has it, from the time `returned` on. It must stay there until
    // that time has passed it, which `keep_before` brings about by making a copy.
    void lend(const cfloat* in, int64_t count);
    int64_t returned() const { return d_returned; }
    void keep_before(int64_t t);

    // The bins around `middle`, in DFT order. A spectrum is computed on first use, so idle time
    // costs nothing. Input that has not been received reads as zero.
    void read(int64_t index, int middle, samples& bins);
    // If it `has_cells`: as long_fft measures them.
    const std::vector<float>& cells(int64_t index) { return transformed(index).spectrum.cells; }
    // Appends the input between two times.
    void copy(int64_t from, int64_t to, samples& out) const;
    // Times before t will not be asked for again.
    void release_before(int64_t t);
    // For when input follows what had been read as zero. What was still lent is gone.
    void resume();

private:
    struct entry {
        samples input; // one hop, if any of it is kept
        long_spectrum spectrum;
        bool is_transformed = false;
    };

    const cfloat* eighth_at(int64_t t);
    entry& transformed(int64_t index);
    void return_before(int64_t t);

    int d_block;
    bool d_has_cells;
    long_fft d_fft;
    samples d_silence;
    std::deque<entry> d_entries;
    std::vector<samples> d_spare_inputs;
    std::vector<long_spectrum> d_spare_spectra;
    const cfloat* d_lent = nullptr;
    int64_t d_first = 0, d_returned = 0, d_received = 0;
};

// Takes one channel's samples from the spectra, in order.
class tuner
{
public:
    explicit tuner(const channel& channel);

    const channel& where() const { return d_channel; }
    // The samples before input time t that have not been taken yet.
    samples take_until(int64_t t, block_spectra& spectra);

private:
    channel d_channel;
    samples d_response, d_bins, d_block_samples;
    int64_t d_taken = 0, d_block_index = -1;
};

} // namespace gr::dawc::dsp
