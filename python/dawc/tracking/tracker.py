"""Opens, moves and closes a channel for each track."""

from __future__ import annotations

from itertools import count

from ..plan import Plan
from .association import Associator
from .events import BandEvent, Timing
from .sightings import Sighting
from .track import Track

MAX_OPEN_BANDS = 1000
# In hold times: how long a track may hide under another, and how old it must be to be split.
_LONGEST_COVER = 8
_SPLIT_AGE = 4
# While the whole spectrum is kept, only a signal of this SNR gets a band of its own too.
_STANDS_OUT = 30
_NO_LIMIT = 2**62


class Tracker:
    """Appends to `events`. None is dated before the frame that is `timing.delay` frames old."""

    def __init__(self, plan: Plan, timing: Timing) -> None:
        self._plan, self._timing = plan, timing
        self._associator = Associator(plan, timing.sweep, max(timing.hold, 2 * timing.sweep))
        self._numbers = count()
        self._start = 0  # the input sample of the last retune
        self._now = 0
        self._noise = 0.0
        self._wide: BandEvent | None = None  # what opened the channel for an overload
        self._last_overload = 0
        self.events: list[BandEvent] = []

    def update(self, frame: int, sightings: list[Sighting], noise: float, overloaded: bool) -> None:
        timing, tracks = self._timing, self._associator.tracks
        self._now = frame
        self._noise = noise or self._noise
        for sighting in sightings:
            trusted = not overloaded and (not self._wide or sighting.snr > _STANDS_OUT)
            self._associator.add(sighting, trusted)
        if len(tracks) > MAX_OPEN_BANDS:
            raise RuntimeError(f"more than {MAX_OPEN_BANDS} bands are open at once")
        self._follow_overload(overloaded)
        for track in list(tracks):
            covered = frame - track.owned_at >= _LONGEST_COVER * timing.hold
            if frame - track.last >= self._hold(track) or covered:
                self._close(track)
            elif track.grew and frame - track.grew[0] >= timing.lookahead and track in tracks:
                self._announce(track)
        if frame % timing.hold == 0:
            for track in [track for track in tracks if track.number is not None]:
                self._review(track)

    def restart(self, sample: int) -> None:
        """End every band by this input sample: the radio was retuned, or the input has ended."""
        while self._associator.tracks:
            self._close(self._associator.tracks[0], sample)
        self._close_wide(sample)
        self._start = sample

    def _hold(self, track: Track) -> int:
        if track.longest_pause == 0 and track.last - track.first >= 2:
            return self._timing.short_hold
        return self._timing.hold * (1 + track.wanders)

    def _sample(self, frame: int) -> int:
        return max(self._start, self._timing.sample(frame, self._now))

    def _announce(self, track: Track, limit: int = _NO_LIMIT) -> None:
        """Open the track's channel, or move it, from before the signal grew."""
        timing = self._timing
        opening = track.number is None
        if opening:
            earliest = track.first - track.unseen_frames(timing.sweep)
            track.has_onset = earliest >= self._start // timing.frame_samples
            self._associator.join_fsk_tones(track)
        assert track.grew
        first, last = track.grew
        back = track.unseen_frames(timing.sweep) if opening else timing.sweep
        sample = max(track.told_at, self._sample(max(first - back, self._now - timing.delay)))
        if sample >= limit:
            return
        probe_until = (last + 1) * timing.frame_samples
        if opening and track.has_onset:  # a preamble is no guide to what follows it
            probe_until = max(
                probe_until, sample + (back + timing.sweep + 2) * timing.frame_samples
            )
        self._tell(track, sample, probe_until)

    def _tell(self, track: Track, sample: int, probe_until: int) -> None:
        action = "move"
        if track.number is None:
            action, track.number = "open", next(self._numbers)
        track.told_low, track.told_high = track.core_low, track.core_high
        track.told_at, track.grew = sample, None
        onset = max(self._start, track.first * self._timing.frame_samples)
        # Its channel follows a wanderer by its own samples, if the bounds leave it room.
        track.note_wandering(self._plan.f_s, self._plan.gap)
        low, high = track.bounds()
        room = self._plan.f_c * track.wanders
        details = low - room, high + room, probe_until, self._noise, track.snr_db, False, onset
        self.events.append(BandEvent(action, track.number, sample, *details))

    def _review(self, track: Track) -> None:
        """Give back spectrum that the signal has left."""
        timing, f_c = self._timing, self._plan.f_c
        track.forget_old()
        if self._now - track.first >= _SPLIT_AGE * timing.hold:
            self._associator.split(track)
        told = track.told_high - track.told_low
        if not track.grew and told - (track.core_high - track.core_low) > max(2 * f_c, told / 4):
            sample = max(track.told_at, self._sample(self._now - timing.sweep))
            self._tell(track, sample, (self._now + 1) * timing.frame_samples)

    def _close(self, track: Track, limit: int = _NO_LIMIT) -> None:
        if track not in self._associator.tracks:  # just merged into another
            return
        if track.grew:
            self._announce(track, limit)
        self._associator.tracks.remove(track)
        if track.number is None:
            return
        unseen = track.unseen_frames(self._timing.sweep)
        end = self._sample(max(track.last + 1 + unseen, self._now - self._timing.delay))
        end = max(min(end, limit), track.told_at + 1)
        self.events.append(BandEvent("close", track.number, end, snr_db=track.snr_db))

    def _follow_overload(self, overloaded: bool) -> None:
        if overloaded:
            self._last_overload = self._now
        if overloaded and not self._wide:
            half = self._plan.sample_rate / 2
            onset = max(self._start, self._now * self._timing.frame_samples)
            number, sample = next(self._numbers), self._sample(self._now - self._timing.lookahead)
            self._wide = BandEvent("open", number, sample, -half, half, overload=True, onset=onset)
            self.events.append(self._wide)
        elif self._now - self._last_overload >= self._timing.hold:
            self._close_wide()

    def _close_wide(self, limit: int = _NO_LIMIT) -> None:
        if self._wide:
            end = max(min(self._sample(self._last_overload + 2), limit), self._wide.sample + 1)
            self.events.append(BandEvent("close", self._wide.track, end))
            self._wide = None
