"""Checking workloads that need only functions, written once and printed in each system's dialect.

The kinds of workload follow those that the smalltt project measures.
"""

import re

DIALECTS = ("emltt", "agda", "v")
SORTS = {"emltt": ("Type", "Type 1"), "agda": ("Set", "Set1"), "v": ("Type", "Type")}
LAMBDAS = {"emltt": r"fun \1 =>", "agda": r"\\ \1 ->", "v": r"fun \1 =>"}

# name, parameters, type, body. In these, `[x y]` is a lambda, `<(x : A)>` a Π, and `*0`, `*1` are universes.
Definition = tuple[str, str, str, str]


def term(text: str, dialect: str) -> str:
    text = re.sub(r"\[([^\]]*)\]", LAMBDAS[dialect], text)
    text = re.sub(r"<(\(.*?\))>", r"forall \1," if dialect == "v" else r"\1 ->", text)
    return re.sub(r"\*(\d)", lambda level: SORTS[dialect][int(level[1])], text)


def definition(parts: Definition, dialect: str) -> str:
    name, parameters, result, body = (term(part, dialect) for part in parts)
    if dialect == "emltt":
        return f"def {name} {parameters}{f' : {result}' if result else ''} := {body}"
    if dialect == "v":
        return f"Definition {name} {parameters}{f' : {result}' if result else ''} := {body}."
    explicit = " ".join(re.findall(r"\(([\w ]+) :", parameters))
    signature = f"{parameters} -> {result}" if parameters else result
    body = f"{term(f'[{explicit}]', dialect)} {body}" if explicit else body
    return f"{name} : {signature}\n{name} = {body}" if result else f"{name} = {body}"


def numbered(definitions: list[Definition], copies: int) -> list[Definition]:
    """Independent copies: each `#` becomes the copy's number."""
    return [tuple(part.replace("#", f"N{i}") for part in parts) for i in range(copies) for parts in definitions]


def nested(opening: str, core: str, depth: int) -> str:
    return f"{opening} (" * depth + core + ")" * depth


def implicits(scale: int) -> list[Definition]:
    """Elaboration with many implicit arguments: the typed λ-calculus, encoded by its folds."""
    variable = (
        "<(V : Cx# -> Ty# -> *0)> (<(d : Cx#) (t : Ty#)> V (ext# d t) t)"
        " -> (<(d : Cx#) (t s : Ty#)> V d t -> V (ext# d s) t)"
    )
    terms = (
        "<(T : Cx# -> Ty# -> *0)> (<(d : Cx#) (t : Ty#)> Ix# d t -> T d t)"
        " -> (<(d : Cx#) (s t : Ty#)> T (ext# d s) t -> T d (fn# s t))"
        " -> (<(d : Cx#) (s t : Ty#)> T d (fn# s t) -> T d s -> T d t)"
    )
    gab = "{g : Cx#} {a b : Ty#}"
    return numbered([
        ("Ty#", "", "*1", "<(T : *0)> T -> (T -> T -> T) -> T"),
        ("fn#", "(a b : Ty#)", "Ty#", "[T o f] f (a T o f) (b T o f)"),
        ("Cx#", "", "*1", "<(C : *0)> C -> (C -> Ty# -> C) -> C"),
        ("ext#", "(g : Cx#) (a : Ty#)", "Cx#", "[C e x] x (g C e x) a"),
        ("Ix#", "(g : Cx#) (a : Ty#)", "*1", f"{variable} -> V g a"),
        ("top#", "{g : Cx#} {a : Ty#}", "Ix# (ext# g a) a", "[V z s] z _ _"),
        ("pop#", f"{gab} (i : Ix# g a)", "Ix# (ext# g b) a", "[V z s] s _ _ _ (i V z s)"),
        ("Tm#", "(g : Cx#) (a : Ty#)", "*1", f"{terms} -> T g a"),
        ("ref#", "{g : Cx#} {a : Ty#} (i : Ix# g a)", "Tm# g a", "[T v l p] v _ _ i"),
        ("abs#", f"{gab} (e : Tm# (ext# g a) b)", "Tm# g (fn# a b)", "[T v l p] l _ _ _ (e T v l p)"),
        ("ap#", f"{gab} (f : Tm# g (fn# a b)) (e : Tm# g a)", "Tm# g b", "[T v l p] p _ _ _ (f T v l p) (e T v l p)"),
        ("x0#", "{g : Cx#} {a : Ty#}", "Tm# (ext# g a) a", "ref# top#"),
        ("x1#", gab, "Tm# (ext# (ext# g a) b) a", "ref# (pop# top#)"),
        ("x2#", "{g : Cx#} {a b c : Ty#}", "Tm# (ext# (ext# (ext# g a) b) c) a", "ref# (pop# (pop# top#))"),
        ("five#", "{g : Cx#} {a : Ty#}", "Tm# g (fn# (fn# a a) (fn# a a))",
         f"abs# (abs# ({nested('ap# x1#', 'x0#', 5)}))"),
        ("share#", "{g : Cx#} {a b c : Ty#}", "Tm# g (fn# (fn# a (fn# b c)) (fn# (fn# a b) (fn# a c)))",
         "abs# (abs# (abs# (ap# (ap# x2# x0#) (ap# x1# x0#))))"),
    ], 200 * scale)


def sharing(scale: int) -> list[Definition]:
    """Types whose size doubles at each step unless they are shared."""
    return [
        ("same", "{A : *0} (x : A)", "A", "x"),
        ("both", "{A : *0} (x : A)", "(A -> A -> A) -> A", "[k] k x x"),
        ("chain", "{A : *0}", "A -> A", " ".join(["same"] * 40 * scale)),
        ("ignore", "{A B : *0} (x : A) (y : B)", "A", "x"),
        ("tower", "{A : *0} (x : A)", "A", f"ignore x ({nested('both', 'x', 30 * scale)})"),
    ]


NUMERALS: list[Definition] = [
    ("Num", "", "*1", "<(N : *0)> (N -> N) -> N -> N"),
    ("two", "", "Num", "[N s z] s (s z)"),
    ("five", "", "Num", "[N s z] s (s (s (s (s z))))"),
    ("plus", "(m n : Num)", "Num", "[N s z] m N s (n N s z)"),
    ("times", "(m n : Num)", "Num", "[N s] m N (n N s)"),
    ("tenA", "", "Num", "times two five"),
    ("tenB", "", "Num", "times five two"),
]


def numerals(scale: int) -> list[Definition]:
    """Conversion of two numerals, a million each, built differently."""
    def million(ten: str) -> str:
        return f"times ([N s z] {nested('s', 'z', scale)}) ({nested(f'times {ten}', ten, 5)})"
    return [*NUMERALS, ("a", "", "Num", million("tenA")), ("b", "", "Num", million("tenB")),
            ("agree", "(P : Num -> *0) (p : P a)", "P b", "p")]


def trees(scale: int) -> list[Definition]:
    """Conversion of two full binary trees of depth 22, built differently, whose subtrees are not shared."""
    depth = 22 + scale.bit_length() - 1
    return [*NUMERALS,
            ("Tree", "", "*1", "<(T : *0)> (T -> T -> T) -> T -> T"),
            ("full", "(n : Num)", "Tree", "[T node] n (T -> T) ([t x] node (t x) (t x)) ([x] x)"),
            ("rest", "", "Num", f"[N s z] {nested('s', 'z', depth - 20)}"),
            ("a", "", "Tree", "full (plus (times two tenA) rest)"),
            ("b", "", "Tree", "full (plus rest (times tenB two))"),
            ("agree", "(P : Tree -> *0) (p : P a)", "P b", "p")]


def sources(scale: int) -> dict[str, dict[str, str]]:
    """The text of each workload, by name and then by dialect."""
    workloads = {"startup": NUMERALS[:1], "implicits": implicits(scale), "sharing": sharing(scale),
                 "numerals": numerals(scale), "trees": trees(scale)}
    return {name: {d: "".join(definition(parts, d) + "\n" for parts in definitions) for d in DIALECTS}
            for name, definitions in workloads.items()}
