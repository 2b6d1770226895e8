"""Files as each format wrote them must open in every release. Never write tests/data again.

They hold half a second of a chirp from 9 to 12 kHz above 7 MHz, sampled at 48 kS/s.
The compact folder of format 2 has it in 16 bits, and a tone at -15 kHz in 8. So does the
folder with version 1 of the history.
"""

from contextlib import closing

import numpy as np
import pytest
from flows import ROOT, dawc_command, error_db, load, replayed, through
from gnuradio import dawc
from gnuradio.dawc.folder.history.opening import open_history

DATA = ROOT / "tests" / "data" / "format-1"
TIMES = np.arange(24_000) / 48e3
CHIRP = np.exp(2j * np.pi * (9000 * TIMES + 3000 * TIMES**2))


def test_a_folder_of_bands_rebuilds():
    assert error_db(replayed(DATA / "bands"), CHIRP) < -25


@pytest.mark.parametrize("version", ["format-2", "history-1"])
def test_a_compact_folder_rebuilds(version):
    wanted = CHIRP + 0.004 * np.exp(2j * np.pi * -15e3 * TIMES)
    got = replayed(DATA.with_name(version) / "bands")
    assert error_db(got[2000:-2000], wanted[2000:-2000]) < -55


def test_a_history_is_read_from_its_own_file():
    with closing(open_history(DATA.with_name("history-1") / "bands")) as history:
        assert not history.database.is_temporary
        assert [sender.count for sender in history.senders()] == [1, 1]


def test_a_plan_file_gives_the_front_end_that_it_did():
    plan = dawc.Plan.load(DATA / "plan.json")
    recorded = np.fromfile(DATA / "channels.sigmf-data", "<c8").reshape(-1, plan.p)
    assert error_db(through(CHIRP, dawc.sampler(plan), width=plan.p), recorded) < -35


def test_a_channel_recording_can_be_searched(tmp_path):
    dawc_command("detect", DATA / "channels.sigmf-meta", "--out", tmp_path)
    assert load(tmp_path).holding(7.009e6, 7.012e6)
