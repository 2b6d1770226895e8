#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    bind_row_test(module);
}
