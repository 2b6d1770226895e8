"""A recording's threads run as a batch, and nothing else does."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from flows import noise
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.basics.observer import Observer
from gnuradio.dawc.running.flowgraph import run_flowgraph

pytestmark = pytest.mark.skipif(not hasattr(os, "SCHED_BATCH"), reason="needs Linux")


def policy_and_niceness():
    return os.sched_getscheduler(0), os.getpriority(os.PRIO_PROCESS, 0)


@pytest.mark.parametrize(
    ("before", "as_batch", "during"),
    [
        ("OTHER", True, "BATCH"),
        ("OTHER", False, "OTHER"),
        ("IDLE", True, "IDLE"),
        ("BATCH", True, "BATCH"),
    ],
)
def test_only_the_blocks_change_and_a_users_choice_stays(before, as_batch, during):
    before, during = (getattr(os, f"SCHED_{name}") for name in (before, during))
    top, source, seen = gr.top_block(), dawc.recording_source(noise(1, 1000), 1e6), set()
    source.on_samples = lambda samples: seen.add(policy_and_niceness())
    top.connect(source, blocks.null_sink(8))

    def run():
        os.sched_setscheduler(0, before, os.sched_param(0))
        niceness = os.nice(1)
        run_flowgraph(top, source, Observer(), lambda: None, as_batch=as_batch)
        return niceness, policy_and_niceness()

    # On a thread of its own, as these changes cannot all be undone.
    niceness, after = ThreadPoolExecutor(1).submit(run).result(timeout=60)
    assert (seen, after) == ({(during, niceness)}, (before, niceness))
