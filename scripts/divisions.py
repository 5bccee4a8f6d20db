"""Fails if the ARM code in ports/probes/src/bin/divisions.rs can divide a secret.

Usage: objdump -d divisions | divisions.py

Build with v0 mangling, in which a generic function from `core` names the crate it was made for.
"""

import re
import sys

OURS: str = r"lattice_ntt|subtle|zeroize|probes|divisions|OUTLINED"
INSTRUCTION: str = r"\t([su]div|[fv]div|[fv]sqrt)"
ROUTINE: str = r"<__\w*(div|mod)"
# These and what they call may divide, by the public values that are named.
PUBLIC: dict[str, str] = {
    r"operations6set_up": "moduli and lengths, before any operation runs",
    r"6Matrix.*12fill_uniform": "an entry's position",
    r"ChunksExact.*(TrustedRandomAccessNoCoerce4size|3len)": "a slice's length",
    r"drop_in_place.*5Drain|5Drain.*4Drop4drop": "an array's length",
    r"7Barrett.*8of_valid|8convolve7modulus.*7Modulus3new": "a modulus",
    r"5zetas(6primes|11inverse_mod)": "primes",
    r"9Convolver(3new|6linear|6cyclic|10negacyclic)": "a modulus and lengths",
    # These also hold code on secrets, which is thus left out of the search.
    r"7Divisor3new|4Rows.*5hints": "the alpha of `decompose` and the hints",
    r"14sample_bounded|7Bounded6sample": "the bound",
    r"8convolve6points": "the modulus and points of `evaluate` and `interpolate`",
}


def is_public(name: str) -> bool:
    return any(re.search(pattern, name) for pattern in PUBLIC)


def reachable(calls: dict[str, set[str]], roots: set[str]) -> set[str]:
    """The roots and all that they call, but not by way of another public function."""
    found: set[str] = set()
    pending: list[str] = list(roots)
    while pending:
        name: str = pending.pop()
        if name in calls and name not in found:
            found.add(name)
            pending.extend(callee for callee in calls[name] if not is_public(callee))
    return found


def main() -> None:
    calls: dict[str, set[str]] = {}
    dividing: set[str] = set()
    name: str = ""
    for line in sys.stdin:
        # Names can repeat, so each keeps its address.
        if start := re.match(r"0*([0-9a-f]+ <.*)>:$", line):
            name = start[1]
        elif re.search(OURS, name):
            callees: list[str] = re.findall(
                r"\t(?:b|cb|tb)[a-z.]*\t.*?([0-9a-f]+ <[^+>]*)>", line
            )
            calls.setdefault(name, set()).update(callees)
            if re.search(INSTRUCTION, line) or any(
                re.search(ROUTINE, callee) for callee in callees
            ):
                dividing.add(name)

    # A function is cleared only if nothing but a public one leads to it.
    public: set[str] = reachable(calls, set(filter(is_public, calls)))
    found: set[str] = dividing & reachable(calls, set(calls) - public)
    planted: set[str] = {name for name in found if "planted" in name}
    for name in sorted(found - planted):
        print(f"divides: {name}")
    print(f"{len(calls)} functions read, {len(planted)} of 2 planted divisions found")
    sys.exit(found != planted or len(planted) != 2)


if __name__ == "__main__":
    main()
