// Linux's batch scheduling, with a length of turn that Python's os module cannot ask for.
#include "bindings.h"

#ifdef __linux__
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

namespace
{

// Moves the calling thread from the normal policy to the batch one, or back, and says whether it
// did. Any other policy is the user's choice, and stays. Before Linux 6.12 the turn is ignored.
bool set_batch_scheduling([[maybe_unused]] bool batch)
{
#ifdef __linux__
    constexpr std::uint64_t turn_nanoseconds = 20'000'000;
    struct { // the kernel's sched_attr, which older C libraries lack
        std::uint32_t size, policy;
        std::uint64_t flags;
        std::int32_t nice;
        std::uint32_t priority;
        std::uint64_t runtime, deadline, period;
    } own{};
    if (syscall(SYS_sched_getattr, 0, &own, sizeof own, 0) != 0 ||
        own.policy != (batch ? SCHED_OTHER : SCHED_BATCH))
        return false;
    own.policy = batch ? SCHED_BATCH : SCHED_OTHER;
    own.runtime = batch ? turn_nanoseconds : 0;
    return syscall(SYS_sched_setattr, 0, &own, 0) == 0;
#else
    return false;
#endif
}

} // namespace

void bind_scheduling(py::module& module)
{
    module.def("set_batch_scheduling", &set_batch_scheduling);
}
