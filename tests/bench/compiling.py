"""The compiler's own speed."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from tests.bench.rig import LIBRARY, Rig
from tests.support import harness


def chain(entities: int) -> Iterable[str]:
    """Entities with a life cycle each, which can be attached to one of the kind before."""
    yield "main = " + " || ".join(f"(||| x : NAT : life{n}(x)^*)" for n in range(entities))
    for n in range(entities):
        owner, is_last = max(n - 1, 0), n == entities - 1
        yield f"entity thing{n} {{ key keys{n}; label{n}; uses{n}; owner{n}{f' -> thing{owner}' if n else ''} }}"
        yield f"Make{n}(x : NAT, t : TEXT) : void; Drop{n}(x : NAT) : void; Use{n}(x : NAT) : NAT;"
        yield f"Attach{n}(x : NAT, o : NAT) : void; Detach{n}(x : NAT) : void;"
        owning = "" if is_last else f" ||| (||| y : NAT : bond{n + 1}(y, x)^*)"
        yield f"life{n}(x : NAT) = Make{n}(x, _) ."
        yield f"  ((uses{n}(x) < 9 ==> Use{n}(x))^* ||| (| o : NAT : bond{n}(x, o))^*{owning}) . Drop{n}(x);"
        yield f"bond{n}(x : NAT, o : NAT) = Attach{n}(x, o) . Detach{n}(x);"
        yield f"keys{n}(s : T(main)) : F(NAT) ="
        yield f"  match last(s) with Make{n}(x, _) : keys{n}() \\/ {{x}}, Drop{n}(x) : keys{n}() - {{x}};"
        yield f"label{n}(s : T(main), x : NAT) : TEXT = match last(s) with Make{n}(x, t) : t;"
        yield f"uses{n}(s : T(main), x : NAT) : NAT = match last(s) with Make{n}(x, _) : 0, Use{n}(x) : uses{n}(x) + 1;"
        yield f"owner{n}(s : T(main), x : NAT) : NAT^N = match last(s) with Attach{n}(x, o) : o, Detach{n}(x) : null;"
        yield f"RULE count{n} Input Use{n}(x) Output uses{n}(x) END;"
        yield f"invariant bounded{n} : forall x in keys{n}() : uses{n}(x) <= 9;"


def measure(rig: Rig) -> None:
    def eb3c_time(*arguments: object) -> float:
        """With no proof in the cache."""
        with tempfile.TemporaryDirectory(dir=rig.folder) as cache:
            return rig.run(["env", f"XDG_CACHE_HOME={cache}", harness.EB3C, *arguments], accepted=True).seconds

    def compile_time(specification: Path, *options: str) -> float:
        return eb3c_time(specification, "-o", rig.folder / specification.stem, *options)

    [library] = rig.medians(lambda: [compile_time(LIBRARY)])
    rig.report("Compiling the library", library * 1000, " ms", 50)
    for name, target in (("library", 3), ("rooms", 10), ("ledger", 120), ("tpcc", 120)):
        rig.report(f"Proving the claims of {name}.eb3", eb3c_time("verify", harness.SPECS / f"{name}.eb3"), " s", target)
    again = [rig.run([harness.EB3C, "verify", LIBRARY], accepted=True).seconds for _ in range(2)]
    rig.report("Proving the library's again", again[-1], " s", 1)
    large, small = (rig.write(f"chain{entities}.eb3", chain(entities)) for entities in (200, 20))
    slow, quick = rig.middle_round(lambda: [compile_time(large), compile_time(small)])
    rig.report_ratio("Compiling 200 entities against 20", slow, quick, 15)
    rig.report_ratio("The same with `--prove`", compile_time(large, "--prove"), compile_time(small, "--prove"), 15)
