"""The baseline for dawc sense: an averaged FFT, and a translating filter for each signal.

It is told the frequencies, decides nothing and stores nothing. Arguments: file, rate, centres.
"""

import sys

from gnuradio import blocks, fft, filter, gr

BINS = 1024


def main(path: str, rate: float, centers: list[float]) -> None:
    top, samples = gr.top_block(), blocks.file_source(gr.sizeof_gr_complex, path)
    monitor = [
        blocks.stream_to_vector(gr.sizeof_gr_complex, BINS),
        fft.fft_vcc(BINS, True, fft.window.blackmanharris(BINS), True),
        blocks.complex_to_mag_squared(BINS),
        blocks.integrate_ff(64, BINS),
        blocks.null_sink(gr.sizeof_float * BINS),
    ]
    top.connect(samples, *monitor)
    low_pass = filter.firdes.low_pass(1, rate, 125e3, 50e3, fft.window.WIN_BLACKMAN)
    for center in centers:
        channel = filter.freq_xlating_fir_filter_ccf(round(rate / 250e3), low_pass, center, rate)
        top.connect(samples, channel, blocks.null_sink(gr.sizeof_gr_complex))
    top.run()


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), [float(word) for word in sys.argv[3:]])
