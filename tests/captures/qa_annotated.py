"""--annotate keeps what the user wrote, and writes a pair that the plainest reader opens."""

import json
import wave

import numpy as np
import pytest
import sigmf
from gnuradio.dawc.captures import open_recording
from gnuradio.dawc.folder.annotated import check_annotatable, write_annotated
from qa_raw_files import noise, read_all
from qa_sigmf import write

BAND = {"id": 0, "low": 100.1e6, "high": 100.2e6, "snr_db": 20.0, "overload": False}
REPORT = {"bands": [{**BAND, "ghost_of": None, "channel": {"start": 10, "end": 60}}]}
OWN = {
    "core:sample_start": 9030,
    "core:sample_count": 5,
    "core:label": "Küche",
    "core:freq_lower_edge": 99.9e6,
    "core:freq_upper_edge": 100e6,
}


def annotated(tmp_path, path, **options):
    recording, folder = open_recording(path, **options), tmp_path / "out"
    folder.mkdir()
    check_annotatable(recording)
    write_annotated(folder, REPORT, recording)
    sigmf.fromfile(str(folder / "annotated.sigmf-meta")).validate()
    return json.loads(
        (folder / "annotated.sigmf-meta").read_text()
    ), folder / "annotated.sigmf-data"


def users_recording(tmp_path, annotations=(OWN,)):
    stamp = "2026-01-01T00:00:00.123456789Z"
    captures = [
        {"sample_start": 9000, "frequency": 100e6, "datetime": stamp, "global_index": 7},
        {"sample_start": 9500, "frequency": 100e6, "global_index": 1007},
    ]
    path = write(tmp_path, noise(1000), captures, offset=9000, author="Me", description="Roof")
    path.write_text(json.dumps({**json.loads(path.read_text()), "annotations": annotations}))
    return path


def test_the_users_fields_captures_and_annotations_stay(tmp_path):
    meta, data = annotated(tmp_path, users_recording(tmp_path))
    assert (meta["global"]["core:author"], meta["global"]["core:description"]) == ("Me", "Roof")
    ours, theirs = meta["annotations"]
    assert (ours["core:sample_start"], theirs) == (10, {**OWN, "core:sample_start": 30})
    first, second = meta["captures"]
    assert first["core:datetime"] == "2026-01-01T00:00:00.123456789Z"
    assert (second["core:sample_start"], second["core:global_index"]) == (500, 1007)
    assert data.resolve() == tmp_path / "take.sigmf-data"


def test_the_users_annotations_move_with_the_centre(tmp_path):
    meta, _ = annotated(tmp_path, users_recording(tmp_path), center_frequency=101e6)
    assert meta["annotations"][1]["core:freq_lower_edge"] == 100.9e6


def test_bands_of_a_swapped_excerpt_are_marked_where_the_file_has_them(tmp_path):
    meta, _ = annotated(tmp_path, users_recording(tmp_path), start=600e-6, swap_iq=True)
    note = meta["annotations"][1]
    assert (note["core:sample_start"], note["core:sample_count"]) == (610, 50)
    assert (note["core:freq_lower_edge"], note["core:freq_upper_edge"]) == (99.8e6, 99.9e6)
    assert len(meta["captures"]) == 2


@pytest.mark.parametrize("width, datatype", [(2, "ci16_le"), (3, "ci32_le")])
def test_a_wav_becomes_bare_samples_as_inspectrum_needs(tmp_path, width, datatype):
    with wave.open(str(path := tmp_path / "take.wav"), "wb") as file:
        file.setparams((2, width, 48000, 0, "NONE", ""))
        file.writeframes(np.random.default_rng(1).bytes(2 * width * 70_001))
    meta, data = annotated(tmp_path, path)
    assert meta["global"]["core:datatype"] == datatype
    assert "core:dataset" not in meta["global"] and "core:header_bytes" not in meta["captures"][0]
    dtype = np.dtype(f"<i{2 * (width - 1)}")
    bare = np.fromfile(data, dtype) / 2 ** (8 * dtype.itemsize - 1)
    np.testing.assert_allclose(bare.view(complex), read_all(open_recording(path)), atol=1e-7)


@pytest.mark.parametrize("annotations", ["none", [{"core:sample_start": -1}], [{"x": np.nan}]])
def test_metadata_that_cannot_be_kept_is_refused_before_the_run(tmp_path, annotations):
    with pytest.raises(ValueError, match="--annotate cannot keep.*take.sigmf-meta"):
        check_annotatable(open_recording(users_recording(tmp_path, annotations)))
