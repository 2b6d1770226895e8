#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    bind_arrays(module);
    bind_blocks(module);
    bind_band_stream(module);
    bind_detector(module);
    bind_scheduling(module);
    bind_series(module);
}
