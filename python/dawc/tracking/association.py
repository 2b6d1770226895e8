"""Decides which sightings belong to one transmission."""

from __future__ import annotations

from itertools import accumulate

from ..plan import Plan
from .sightings import Sighting
from .track import Track, is_tone, strong_peaks

# Distances between active segments, in units of f_c.
_REACH = 1.5
_FSK_REACH = 6
_SPLIT = 3
_FSK_SPACING = 130e3  # Hz: common sensors' tones are up to this far apart, whatever the plan
# Within this power ratio, two sightings may be of one signal.
_STRONGER = 10
_RELIABLE = 30  # the SNR from which no row of a band is missed


class Associator:
    """Holds the live tracks. Only tracks that have not been announced are ever merged."""

    def __init__(self, plan: Plan, sweep: int, memory: int) -> None:
        self._plan, self._sweep, self._memory = plan, sweep, memory
        self._reach = _REACH * plan.f_c
        self._fsk_reach = max(_FSK_REACH * plan.f_c, _FSK_SPACING)
        self.tracks: list[Track] = []  # oldest first

    def add(self, sighting: Sighting, trusted: bool) -> None:
        """An untrusted sighting only keeps tracks alive."""
        top, rate = sighting.core_high + 2 * self._reach, self._plan.sample_rate
        span = top - sighting.core_low + 2 * self._reach
        touched = [
            (track, s)
            for track in self.tracks
            if (top - track.core_low) % rate <= span + track.core_high - track.core_low  # quickly
            and (s := self._touch(track, sighting))
        ]
        owner = self._owner(touched) if trusted and touched else None
        if owner:
            track, sighting = owner
            track.add(sighting)
        elif trusted:
            track = Track(sighting, self._memory)
            self.tracks.append(track)
        for other, _ in touched:
            if trusted and other is not track and other.number is None:
                self._merge(track, other)
            else:
                other.last = sighting.frame

    def _shift(self, track: Track, middle: float) -> float:
        """The whole turns of the spectrum that bring a frequency nearest to the track."""
        rate = self._plan.sample_rate
        return round((track.middle - middle) / rate) * rate

    def _touch(self, track: Track, sighting: Sighting) -> Sighting | None:
        """The sighting in the track's turn of the spectrum, if the two are near enough."""
        shift = self._shift(track, sighting.peak)
        above, below = sighting.core_low - track.core_high, track.core_low - sighting.core_high
        distance = max(above + shift, below - shift)
        if distance > self._reach * (1 + track.wanders):
            return None
        sighting = sighting.moved(shift) if shift else sighting
        if track.wanders or track.core_high - track.core_low <= self._plan.gap:
            return sighting
        # A wide band that has paused comes back where it was; a neighbour is another signal.
        paused = sighting.frame - track.last > (self._sweep + 2 if track.longest_pause else 1)
        if min(track.snr, sighting.snr) < _RELIABLE:
            return None if paused and distance > 0 else sighting
        if not paused:
            return sighting if distance < self._plan.f_c else None
        # Skirts overlap easily, so it is the peaks that must agree.
        peaks, slack = strong_peaks(track.recent), self._plan.f_c / 2
        agree = min(peaks) - slack <= sighting.peak <= max(peaks) + slack
        return sighting if agree else None

    def _owner(self, touched: list[tuple[Track, Sighting]]) -> tuple[Track, Sighting] | None:
        """None if this is a new, stronger signal whose skirts merely cover the tracks."""
        f_s, f_c = self._plan.f_s, self._plan.f_c
        candidates = [
            (track, s)
            for track, s in touched
            if track.number is None
            or s.snr < _STRONGER * track.snr
            or track.core_low - 2 * f_s < s.peak < track.core_high + 2 * f_s
        ]
        if len(candidates) < 2:
            return candidates[0] if candidates else None

        def misfit(pair: tuple[Track, Sighting]) -> tuple[bool, bool, float]:
            track, s = pair
            holds = track.core_low - f_c < s.core_low and s.core_high < track.core_high + f_c
            weaker = s.snr > _STRONGER * track.snr
            return weaker, not holds, track.core_high - track.core_low if holds else 0

        best = min(candidates, key=misfit)
        announced = [pair for pair in candidates if pair[0].number is not None]
        # A young track gives way to an old one that is as strong: it was a part of it.
        if best[0].number is None and announced:
            old = min(announced, key=misfit)
            return old if best[0].snr < _STRONGER * old[0].snr else best
        return best

    def _merge(self, track: Track, other: Track) -> None:
        if track.number is not None and other.snr > _STRONGER * track.snr:
            return
        track.absorb(other, self._shift(track, other.middle))
        self.tracks.remove(other)

    def join_fsk_tones(self, track: Track) -> None:
        """Tones of like power that begin together are one signal, whatever lies between them."""
        f_s = self._plan.f_s
        if not track.has_onset or not is_tone(track.recent, f_s):
            return
        for other in list(self.tracks):
            if other is track or other.number is not None:
                continue
            middle = other.middle + self._shift(track, other.middle)
            if (
                abs(other.first - track.first) <= self._sweep
                and abs(middle - track.middle) <= self._fsk_reach
                and 1 / _STRONGER < other.snr / track.snr < _STRONGER
                and is_tone(other.recent, f_s)
            ):
                self._merge(track, other)

    def split(self, track: Track) -> None:
        """Part a track at a wide hole that has lasted, unless it looks like FSK."""
        ordered = sorted(track.recent, key=lambda s: s.core_low)
        tops = accumulate((s.core_high for s in ordered), max)
        holes = [s.core_low - top for s, top in zip(ordered[1:], tops)]
        if max(holes, default=0) <= _SPLIT * self._plan.f_c:
            return
        i = holes.index(max(holes)) + 1
        leaving, staying = sorted((ordered[:i], ordered[i:]), key=_strongest)
        alike = _strongest(staying) < _STRONGER * _strongest(leaving)
        tones = is_tone(leaving, self._plan.f_s) and is_tone(staying, self._plan.f_s)
        near = max(holes) <= self._fsk_reach
        if track.has_onset and alike and tones and near:
            return
        track.keep_only(staying)
        newest = max(leaving)
        if any(other is not track and self._touch(other, newest) for other in self.tracks):
            return
        parted = Track(newest, self._memory)
        parted.keep_only(leaving)
        parted.longest_pause = self._sweep
        self.tracks.append(parted)


def _strongest(sightings: list[Sighting]) -> float:
    return max(s.snr for s in sightings)
