"""The one parser of quantities."""

import pytest

from peers.base import units
from peers.base.errors import InputError
from peers.lab.world.language import completions, parse


@pytest.mark.parametrize(
    ("read", "spellings", "right"),
    [
        (units.duration, "250us,250 us,250µs,250μs,250usec,0.25 ms,250000ns", 0.00025),
        (units.duration, "90s,90 sec,1.5m,1.5 min,0.025 hours", 90),
        (units.bandwidth, "8mbit,8Mbit,8 Mbps,8Mbit/s,8Mb/s,8000kbit,8000kbps,1MB/s,1MBps", 1e6),
        (units.bandwidth, "1KiB/s,8kibit,8192bit", 1024),
        (units.rate, "2/s,120 /m,120/min", 2),
        (units.fraction, "0.5%,0.5 %,5‰,5000ppm", 0.005),
    ],
)
def test_spellings_of_one_quantity(read, spellings, right):
    for text in spellings.split(","):
        assert read(text) == pytest.approx(right), text


@pytest.mark.parametrize(
    ("read", "value"),
    [
        (units.duration, "1e200d"),
        (units.duration, "1000000w"),
        (units.duration, 1e11),
        (units.delay, "2w"),
        (units.rate, "1e200/s"),
        (units.rate, "1e-200/s"),
        (units.bandwidth, "1e-200B/s"),
        (units.speed, "1e-200x"),
    ],
)
def test_an_absurd_quantity_is_refused(read, value):
    with pytest.raises(InputError, match="out of range"):
        read(value)


def test_a_spelling_that_may_be_bits_or_bytes_is_refused():
    with pytest.raises(InputError, match="Mbps, Gbps for bits"):
        units.bandwidth("3mbps")


@pytest.mark.parametrize(
    ("titles", "unit"),
    [
        ("rtt_us,RTT (us),rtt[us],rttUs,RTT_US,rtt/us,rtt_us_p50,us,rtt_min_us", "us"),
        ("lag_s,lag (s),lag [in s],Lag/s", "s"),
        ("lag in seconds", "seconds"),
        ("lag (h)", "h"),
        ("w,s,d,rtt_min,rtt (min),status,items,s_to_t,second_hop,kB/s", ""),
    ],
)
def test_the_unit_in_a_title(titles, unit):
    for title in titles.split(","):
        assert units.unit_in_title(title, units.DURATION) == unit, title


@pytest.mark.parametrize(
    ("spaced", "joined"),
    [
        ("delay 2 ms jitter 300 us between 1 s", "delay 2ms jitter 300us between 1 s"),
        ("bandwidth 2 Mbps", "bandwidth 2Mbps"),
        ("loss 10 % burst 2", "loss 10% burst 2"),
        ("skew 1 -5 %", "skew 1 -5%"),
        ("churn 3 /s", "churn 3/s"),
    ],
)
def test_a_command_may_have_a_space_before_a_unit(spaced, joined):
    assert parse(spaced) == parse(joined)
    assert completions(spaced.split(), ["a"]) == completions(joined.split(), ["a"])


def test_a_name_that_looks_like_a_unit_stays_a_name():
    assert parse("link add 5 ms").nodes == ("5", "ms")
