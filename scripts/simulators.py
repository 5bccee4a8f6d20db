"""Compares the readers of Verilog and VHDL tables with Verilator and GHDL.

It generates seeded tables in many styles. Each one that the program accepts must have the values
that the simulator prints.

Usage: simulators.py PROGRAM
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

N: int = 4
VERILOG_STYLES: list[str] = [
    "pattern",
    "keyed",
    "typedef",
    "packed",
    "concatenation",
    "indexed",
    "case",
    "ports",
    "function",
]
VHDL_STYLES: list[str] = ["positional", "named", "unconstrained", "subtype"]
EACH: int = 40

# A table's style and source, the bits of its words, and the statements that print it.
Table = tuple[str, str, int, str]


def verilog_literal(rng: random.Random, width: int, size: int | None) -> str:
    """A literal that usually fits the width. `size` fixes its size."""
    sized = size or rng.choice([width] * 6 + [width - 3, width + 4])
    bits = min(sized, width + (rng.random() < 0.05))
    value = rng.choice([rng.getrandbits(bits)] * 3 + [2**bits - 1, 2 ** (bits - 1), 0])
    minus = "-" if rng.random() < 0.12 else ""
    if not size and value < 2**31 and rng.random() < 0.25:
        return minus + rng.choice([f"{value}", f"'h{value:x}"])
    base, digits = rng.choice([("d", "d"), ("h", "x"), ("b", "_b"), ("o", "o")])
    space = rng.choice(["", "", " "])
    sign = rng.choice(["", "", "s"])
    return f"{minus}{sized}{space}'{sign}{base}{space}{value:{digits}}"


def verilog(rng: random.Random, style: str, i: int) -> Table:
    width = rng.choice([8, 12, 16, 23, 32])
    sign = rng.choice(["", "signed "])
    bits = rng.choice([f"[{width - 1}:0]", "[W-1:0]", "[$clog2(2**(W-2))+1:0]"])
    word, head = f"logic {sign}{bits}", f"localparam W = {width}, N = {N};\n"
    integers = {8: "byte", 16: "shortint", 32: "int"}
    is_packed = style in ("packed", "concatenation")
    if width in integers and not is_packed and rng.random() < 0.4:
        word = integers[width] + ("" if sign else " unsigned")
    if rng.random() < 0.3:
        head, word = f"{head}typedef {word} word_t;\n", "word_t"
    ranges = [("[0:3]", 0), ("[3:0]", 0), ("[N-1:0]", 0), ("[0:N-1]", 0)]
    if style not in ("keyed", "indexed"):
        ranges += [("[N:1]", 1), ("[1:4]", 1)]
    bounds, low = rng.choice(ranges + [("[N]", 0)] * (not is_packed))
    size = width if style == "concatenation" else None
    values = [verilog_literal(rng, width, size) for _ in range(N)]
    listed, order = ", ".join(values), rng.sample(range(N), N)
    show = [f"u{i}.T[{low + k}]" for k in range(N)]
    if style == "pattern":
        body = f"localparam {word} T {bounds} = '{{{listed}}};"
    elif style == "keyed":
        keyed = ", ".join(f"{k}: {values[k]}" for k in order)
        body = f"{word} T {bounds} = '{{{keyed}}};"
    elif style == "typedef":
        body = f"typedef {word} rom_t {bounds};\nrom_t T = '{{{listed}}};"
    elif is_packed:
        kind = f"word_t {bounds}" if word == "word_t" else f"logic {bounds}{bits}"
        tick = "'" * (style == "packed")
        body = f"{kind} T = {tick}{{{listed}}};"
    elif style == "indexed":
        lines = "".join(f"T[{k}] = {values[k]};\n" for k in order)
        body = f"{word} other {bounds}, T {bounds};\ninitial begin\n{lines}end"
    else:
        labels = [rng.choice([f"{k}", f"2'd{k}", f"2'b{k:02b}"]) for k in range(N)]
        if rng.random() < 0.15:
            labels[N - 1] = "default"
        items = "".join(f"{labels[k]}: T = {values[k]};\n" for k in order)
        case = f"case (a)\n{items}endcase"
        if style == "function":
            body = f"function automatic {word} T(input [1:0] a);\n{case}\nendfunction"
            show = [f"u{i}.T({k})" for k in range(N)]
        else:
            show = [f"u{i}_{k}.T" for k in range(N)]
            ports = f"(input [1:0] a, output logic {sign}[{width - 1}:0] T);"
            if style == "ports":
                word = f"{sign}[{width - 1}:0] T;"
                ports = f"(a, T);\ninput [1:0] a;\noutput {word}\nreg {word}"
            source = f"module t{i} {ports}\nalways @* {case}\nendmodule\n"
            units = "".join(f"t{i} u{i}_{k}(.a(2'd{k}), .T());\n" for k in range(N))
            return style, source, width, units + display(i, show)
    source = f"module t{i};\n{head}{body}\nendmodule\n"
    return style, source, width, f"t{i} u{i}();\n" + display(i, show)


def display(i: int, values: list[str]) -> str:
    return f'final $display("table {i}{" %0d" * N}", {", ".join(values)});\n'


def vhdl(rng: random.Random, style: str, i: int) -> Table:
    width = rng.choice([8, 12, 16])
    kind = rng.choice(["integer", "signed", "unsigned", "std_logic_vector"])
    top = rng.choice([f"{width - 1}", "W - 1"])
    word = kind if kind == "integer" else f"{kind}({top} downto 0)"

    def literal() -> str:
        value = rng.getrandbits(width)
        centred = value - 2 ** (width - 1)
        if kind == "integer":
            return rng.choice([f"{centred}", f"16#{value:x}#", f"2#{value:b}#"])
        forms = [f'"{value:0{width}b}"', f'x"{value:0{width // 4}X}"']
        if kind != "std_logic_vector":
            number = centred if kind == "signed" else value
            forms.append(f"to_{kind}({number}, {rng.choice([width, 'W'])})")
        return rng.choice(forms)

    ranges = [("0 to 3", 0), ("3 downto 0", 0), ("N - 1 downto 0", 0)]
    bounds, low = rng.choice(ranges + [("N downto 1", 1)] * (style != "named"))
    values = [literal() for _ in range(N)]
    if style == "named":
        values = [f"{k} => {values[k]}" for k in rng.sample(range(N), N)]
    types, name = f"type rom_t is array ({bounds}) of {word};", "rom_t"
    if style == "unconstrained":
        types = f"type rom_t is array (natural range <>) of {word};"
        name = f"ROM_T({bounds})"
    elif style == "subtype":
        types = f"subtype w_t is {word};\ntype rom_t is array ({bounds}) of w_t;"
    source = (
        "library ieee;\nuse ieee.std_logic_1164.all;\nuse ieee.numeric_std.all;\n"
        f"package p{i} is\nconstant W : natural := {width};\n"
        f"constant N : natural := {N};\n{types}\n"
        f"constant T : {name} := ({', '.join(values)});\nend package;\n"
    )
    casts = {"integer": "{}", "std_logic_vector": "to_integer(unsigned({}))"}
    cast = casts.get(kind, "to_integer({})")
    entries = [cast.format(f"work.p{i}.T({low + k})") for k in range(N)]
    shown = "".join(f' & " " & integer\'image({entry})' for entry in entries)
    return style, source, width, f'report "table {i}"{shown};\n'


def output(folder: Path, line: str) -> str:
    done = subprocess.run(
        line.split(), cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(f"{line}: {done.stderr[:3000]}{done.stdout[-1000:]}")
    return done.stdout


def verilator(folder: Path, sources: str, shows: str) -> str:
    bench = f"module bench;\n{shows}initial #1 $finish;\nendmodule\n"
    (folder / "bench.sv").write_text(sources + bench)
    flags = "-Wno-fatal -Wno-lint -Wno-style -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0"
    output(folder, f"verilator --binary {flags} --top-module bench bench.sv")
    return output(folder, "obj_dir/Vbench")


def ghdl(folder: Path, sources: str, shows: str) -> str:
    bench = (
        "library ieee;\nuse ieee.numeric_std.all;\nentity bench is end;\n"
        f"architecture a of bench is begin process begin\n{shows}wait; end process; end;\n"
    )
    (folder / "bench.vhd").write_text(sources + bench)
    output(folder, "ghdl -a bench.vhd")
    return output(folder, "ghdl --elab-run bench")


def compare(program: Path, folder: Path, tables: list[Table], printed: str) -> bool:
    """Prints the counts of each style, and returns whether all is well."""
    rows = [line.partition("table ")[2].split() for line in printed.splitlines()]
    right = {int(row[0]): [int(value) for value in row[1:]] for row in rows if row}
    accepted = {table[0]: 0 for table in tables}
    (folder / "one").write_text("1")
    wrong = 0
    for i, (style, source, width, _) in enumerate(tables):
        (folder / "table").write_text(source)
        done = subprocess.run(
            [program, "conv", "table", "one"],
            cwd=folder,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode == 2:
            continue
        accepted[style] += 1
        values = [int(value) for value in done.stdout.split()]
        # A negative literal in an unsigned table keeps its sign, with a note.
        if "keep their sign" in done.stderr:
            values = [value % 2**width for value in values]
        if values != right[i]:
            wrong += 1
            print(f"{source}is read as {values}, and simulated as {right[i]}\n")
    for style, count in accepted.items():
        print(f"{style}: {count} of {EACH} accepted")
    print(f"{wrong} differ from the simulator")
    return wrong == 0 and min(accepted.values()) >= EACH // 4


def main() -> None:
    program, rng, passed = Path(sys.argv[1]).resolve(), random.Random(1), True
    for styles, generate, simulate in [
        (VERILOG_STYLES, verilog, verilator),
        (VHDL_STYLES, vhdl, ghdl),
    ]:
        tables = [generate(rng, style, i) for i, style in enumerate(styles * EACH)]
        sources, shows = ("".join(table[k] for table in tables) for k in (1, 3))
        with tempfile.TemporaryDirectory() as name:
            printed = simulate(Path(name), sources, shows)
            passed &= compare(program, Path(name), tables, printed)
    sys.exit(not passed)


main()
