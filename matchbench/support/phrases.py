"""Numbers, lists and lengths of time as they are written in a sentence."""

from collections.abc import Sequence

_MOST_LISTED = 6
_PERIODS = {"1d": "day", "24h": "day", "1w": "week", "7d": "week", "1h": "hour", "60m": "hour"}


def amount(number: float, sign: str = "") -> str:
    """Write a number with one decimal, or with two digits where it is under 1."""
    return f"{number:{sign},.1f}" if abs(number) >= 1 or not number else f"{number:{sign}.2g}"


def quantity(number: float) -> str:
    """Write a mean count, without a decimal where that would add nothing."""
    return f"{number:,.0f}" if number >= 1000 else amount(number).removesuffix(".0")


def percent(share: float) -> str:
    """Write a share as a percentage, which is 0% or 100% only if it is exactly that."""
    for decimals in range(3):
        if 0 < round(100 * share, decimals) < 100 or not 0 < share < 1:
            return f"{share:.{decimals}%}"
    return "under 0.01%" if share < 0.5 else "over 99.99%"


def capitalised(text: str) -> str:
    """Give text a capital first letter, and leave the rest as it is."""
    return text[:1].upper() + text[1:]


def plural(noun: str) -> str:
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")


def counted(count: float, noun: str) -> str:
    return f"{quantity(count)} {noun if count == 1 else plural(noun)}"


def each(noun: str) -> str:
    """Write "a day" or "an hour"."""
    return f"an {noun}" if noun == "hour" else f"a {noun}"


def listed(names: Sequence[str]) -> str:
    shown = list(names[:_MOST_LISTED])
    if len(names) > _MOST_LISTED:
        shown.append(f"{len(names) - _MOST_LISTED} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def period_word(window: str | None) -> str:
    """Name one period of a back-test whose `--window` was this."""
    return _PERIODS.get(str(window).replace(" ", ""), "period")


def periods(count: int, window: str | int | None) -> str:
    """Write "28 days" or "28 periods of 6h"."""
    word = period_word(str(window))
    if word != "period":
        return counted(count, word)
    size = counted(int(str(window)), "arrival") if str(window).isdigit() else window
    return f"{counted(count, word)} of {size}"


def back_test_plan(learned: int, count: int, window: str | int | None) -> str:
    """Say which of a back-test's periods are only learned from, and which are replayed."""
    word = period_word(str(window))
    if not learned:
        return f"Each {word} is replayed, with no forecast."

    def span(first: int, last: int) -> str:
        name = word.capitalize()
        return f"{name} {last:,} is" if first == last else f"{name}s {first:,} to {last:,} are"

    return (
        f"{span(1, learned)} only used for learning. {span(learned + 1, count)} replayed, "
        f"{'each ' if count > learned + 1 else ''}with a forecast from the {word}s before it."
    )


def length(seconds: float) -> str:
    """Write a length of time in the unit that suits it."""
    for unit, size in ("days", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{quantity(seconds / size)} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{quantity(seconds)} s"
