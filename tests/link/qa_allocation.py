"""Whatever the detector asks for, the commands stay within the converter's limits."""

from flows import PLAN, RATE
from gnuradio.dawc.link.allocation import Allocator
from gnuradio.dawc.link.offer import Offer
from hypothesis import given, settings
from hypothesis import strategies as st

BLOCK = 8192
STEP = st.tuples(st.integers(0, 7), st.booleans(), st.floats(-0.5, 0.4), st.floats(0.001, 0.1))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(STEP), st.integers(1, 40), st.sampled_from([(512,), (256, 2048), (512, BLOCK)]))
def test_channels_keep_to_the_limits_and_pass_all_that_is_not_said_to_be_left_out(
    steps, most, sizes
):
    allocator = Allocator(Offer(PLAN, BLOCK, sizes, most, False, 0, True, None, 0))
    tracks, channels, ids = {}, {}, [-1]
    for sample, (track, ends, low, width) in enumerate(steps):
        tracks[track] = low * BLOCK, (low + width) * BLOCK
        if ends:
            del tracks[track]
        event = {"action": "close" if ends else "open", "track": track, "sample": sample}
        event |= {"low": low * RATE, "high": (low + width) * RATE, "snr_db": track}
        for command in allocator.follow([{**event, "overload": False}]):
            assert (command.action == "open") == (command.id not in channels)
            ids += [command.id] * (command.action == "open")
            channels[command.id] = command
            if command.action == "close":
                del channels[command.id]
            assert len(channels) <= most and command.size in sizes and command.sample == sample
        assert ids == sorted({*ids}) and bool(tracks) == bool(channels)
        for low, high in () if allocator.left_out else tracks.values():
            for point in low, (low + high) / 2, high:
                assert any(
                    c.size == BLOCK or abs(point - c.bin) <= c.size / 2 - 20 + 1e-6
                    for c in channels.values()
                )
