"""What the forecast with a clock learns, on made-up traffic whose true rates are known."""

from itertools import pairwise

import numpy as np
import pytest

from matchbench.algorithms.clock.rhythm import learn_rhythm, slot_of
from matchbench.algorithms.clock.timetable import Timetable
from matchbench.algorithms.clock.today import new_tally
from matchbench.core.scenario import DAY, HOUR

MONDAY = float(np.datetime64("2026-03-02", "s").astype(np.int64))
FLAT = np.full((48, 6), 2.0)  # arrivals an hour, by slot and type


def learned(hourly, days=28, seed=0, spread=0.0):
    rng = np.random.default_rng(seed)
    hours = int(MONDAY // HOUR) + np.arange(24 * days)
    volumes = np.repeat(rng.lognormal(0, spread, days), 24)[:, None]
    counts = rng.poisson(hourly[slot_of(hours)] * volumes)
    hour, types = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    times = (hours[hour] + rng.random(len(hour))) * HOUR
    order, starts = np.argsort(times), MONDAY + DAY * np.arange(days)
    return learn_rhythm(times[order], types[order], counts.shape[1], starts, starts + DAY)


def on_day(rhythm, day):
    return Timetable(rhythm, MONDAY + day * DAY, MONDAY + (day + 1) * DAY)


def after(today, hours):
    """What is still to come after arrivals at these hours of the day."""
    tally, times = new_tally(), today.start + HOUR * hours
    today.note(tally, times)
    return today.to_come(times[-1], tally)


def test_slots_follow_the_calendar():
    hours = np.arange(-200, 200)
    days = hours.astype("datetime64[h]").astype("datetime64[D]")
    assert np.array_equal(slot_of(hours), hours % 24 + 24 * ~np.is_busday(days))


@pytest.mark.parametrize(("scale", "days"), [(1, 28), (1, 1), (0.02, 7)])
def test_steady_or_thin_traffic_mostly_gives_exactly_the_flat_mean(scale, days):
    shapes = [learned(FLAT * scale, days, seed).shape for seed in range(20)]
    assert sum(np.allclose(shape, 1) for shape in shapes) >= 12
    assert np.mean([np.abs(shape - 1).mean() for shape in shapes]) < 0.04


def test_each_type_gets_its_own_rush_hour():
    hourly = FLAT.copy()
    hourly[[7, 8, 31, 32], :2] = hourly[[17, 18, 41, 42], 2:4] = 20
    today = on_day(learned(hourly), 28)
    for hour in (0, 8, 12, 18):
        assert today.usual(today.start + hour * HOUR) == pytest.approx(
            hourly[hour:24].sum(axis=0), rel=0.15
        )
    assert not today.usual(today.end).any()


def test_weekends_are_planned_apart_only_where_they_differ():
    hourly = FLAT.copy()
    hourly[24:] *= [3, 3, 1, 1, 0.2, 0.2]
    rhythm = learned(hourly)
    assert on_day(rhythm, 32).rates == pytest.approx(np.full(6, 48), rel=0.15)
    assert on_day(rhythm, 33).rates == pytest.approx(hourly[24:].sum(axis=0), rel=0.2)
    # Days that differ at random make some weekends look busy, but that is no reason to expect it.
    rhythms = [learned(10 * FLAT, 14, seed, spread=0.3) for seed in range(20)]
    apart = [on_day(each, 19).rates.sum() / on_day(each, 18).rates.sum() for each in rhythms]
    assert sum(ratio == pytest.approx(1, abs=0.02) for ratio in apart) >= 16


def test_a_weekend_that_was_never_seen_is_planned_like_a_weekday():
    hourly = FLAT.copy()
    hourly[9:12] = 15
    rhythm = learned(hourly, days=5)
    assert rhythm.shape[24:] == pytest.approx(rhythm.shape[:24], rel=0.05)


@pytest.mark.parametrize("volume", [0.5, 1.0, 2.0])
def test_it_follows_a_day_that_is_unlike_all_the_steady_days_before_it(volume):
    today = on_day(learned(FLAT), 28)
    to_come = after(today, np.linspace(0, 12, round(144 * volume))).sum()
    assert to_come == pytest.approx(144 * volume, rel=0.06)


def test_a_lull_that_chance_explains_changes_little_unless_days_do_differ():
    steady, uneven = (on_day(learned(FLAT, spread=spread), 28) for spread in (0.0, 0.4))
    for today, low, high in (steady, 0.97, 1.0), (uneven, 0.7, 0.9):
        time = today.start + 4 * HOUR
        seen = round(0.8 * (today.rates - today.usual(time)).sum())
        assert low < after(today, np.linspace(0, 4, seen)).sum() / today.usual(time).sum() < high


@pytest.mark.parametrize(("delay", "volume"), [(0, 1), (1, 1), (2, 1), (-1.5, 1), (0, 0.5), (0, 2)])
def test_a_late_rush_is_told_from_a_quiet_day(delay, volume):
    day = 6 + 120 * np.isin(np.arange(24), [8, 9, 10])
    today = on_day(learned(np.tile(day, 2)[:, None] * 1.0), 28)
    so_far = volume * np.append(0, np.roll(np.repeat(day / 2, 2), round(2 * delay)).cumsum())
    hours = np.interp(np.arange(0.5, so_far[-1]), so_far, np.arange(49) / 2)
    for now in 9.0, 10.5:
        assert after(today, hours[hours < now])[0] == pytest.approx(sum(hours >= now), rel=0.12)


def test_periods_of_any_length_add_up():
    hourly = FLAT * np.linspace(0.2, 3, 48)[:, None]
    rhythm, edges = learned(hourly), MONDAY + 7 * DAY / 10 * np.arange(11)
    parts = sum(Timetable(rhythm, *pair).rates for pair in pairwise(edges))
    week = Timetable(rhythm, edges[0], edges[-1]).rates
    assert parts == pytest.approx(week)
    assert week == pytest.approx(5 * hourly[:24].sum(0) + 2 * hourly[24:].sum(0), rel=0.1)


def test_rare_types_beyond_the_limit_share_one_shape():
    hourly = np.full((48, 900), 0.01)
    hourly[[9, 33]] = 0.3
    rhythm = learned(hourly, days=7)
    assert rhythm.shape.shape == (48, 500)
    assert rhythm.rates()[9].sum() * HOUR == pytest.approx(270, rel=0.15)
