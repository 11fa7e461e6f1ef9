"""How often a build with --prove waits for PostgreSQL, and that saving waits changes no reason."""

from tests.support import harness, postgres
from tests.support.clients import DEPOT, LIBRARY

LOANS = """\
Acquire(10, "a")
Acquire(11, "b")
Acquire(12, "c")
Register(20, "d")
Register(21, "e")
Register(22, "f")
Lend(10, 20, 2026-03-01)
Lend(11, 21, 2026-03-01)
Reserve(10, 21)
Reserve(11, 22)
"""
REFUSALS = """\
Discard({book})
Renew({book})
Renew(12)
Unregister({member})
Reserve({book}, {member})
Lend(12, 9{member}, 2026-03-02)
Take({book}, {member}, 2026-03-02)
"""

# Once Fill has been refused by its guard, the guard is asked ahead, even for a jar that is sealed.
JARS = """
entity jar { key jarKey; sealed }
Make(j : NAT) : void;
Fill(j : NAT, n : INT) : void;
Seal(j : NAT) : void;
main = ||| j : NAT : Make(j) . (| n : INT : n + n < 10 ==> Fill(j, n))^* . Seal(j);
jarKey(s : T(main)) : F(NAT) = match last(s) with Make(j) : jarKey() \\/ {j};
sealed(s : T(main), j : NAT) : BOOL = match last(s) with Make(j) : false, Seal(j) : true;
"""

SHARED_MEMBER = """
type Size = {small, large};
type Fee = {small, none};
entity jar { key jarKey; sealed }
Make(j : NAT) : void;
Fill(j : NAT, s : Size, f : Fee) : void;
Seal(j : NAT) : void;
main = ||| j : NAT : Make(j) . (| f : Fee : f = none ==> Fill(j, _, f))^* . Seal(j);
""" + JARS[JARS.index("jarKey(s") :]


def round_trips(spec, trace):
    url = postgres.shared().new_schema()
    return harness.run(harness.program("round_trips"), spec, url, stdin=trace, status=0).out.splitlines()


class RoundTrips(harness.TestCase):
    def test_an_accepted_event_takes_one_unless_it_writes_and_answers(self):
        trace = "Hire(ann)\nBuy(1)\nBuy(2)\nLend(1, ann)\nHolding(ann)\nUse(1, 5)\nReturn(1)\nScrap(1)\nScrap(2)\nFire(ann)\n"
        self.assertEqual(round_trips(DEPOT, trace), ["ok 1"] * 5 + ["ok 2"] + ["ok 1"] * 4)

    def test_a_rejection_takes_two_after_the_first_of_its_kind(self):
        trace = LOANS + REFUSALS.format(book=10, member=20) + REFUSALS.format(book=11, member=21)
        self.assertEqual(round_trips(LIBRARY, trace)[-7:], ["rejected 2"] * 7)

    def same_reasons(self, spec, trace):
        expected = harness.eb3c("run", spec, stdin=trace, status=1).out
        for batch in (1, 1000):
            options = ["--prove", "--batch", batch, "--db", postgres.shared().new_schema()]
            self.assertEqual(harness.eb3c("run", spec, *options, stdin=trace, status=1).out, expected)

    def test_reasons_follow_the_rows_and_not_an_earlier_rejection(self):
        first, second = REFUSALS.format(book=10, member=20), REFUSALS.format(book=11, member=21)
        self.same_reasons(LIBRARY, LOANS + first + second + "Return(10)\n" + first + ":dump\n")

    def test_an_argument_may_equal_a_member_of_another_enumeration(self):
        trace = "Make(1)\nFill(1, small, small)\nFill(1, large, small)\nFill(1, large, none)\n"
        self.same_reasons(self.write("fees.eb3", SHARED_MEMBER), trace)

    def test_a_query_that_was_asked_ahead_may_overflow(self):
        trace = f"Make(1)\nFill(1, 7)\nSeal(1)\nFill(1, {2**63 - 1})\nMake(2)\nFill(2, 8)\nFill(2, 3)\n:dump\n"
        spec = self.write("jars.eb3", JARS)
        self.same_reasons(spec, trace)
        counts = round_trips(spec, f"Make(1)\nFill(1, 7)\nFill(1, 8)\n{trace}")
        self.assertEqual(counts[2], "rejected 2")
        self.assertEqual(counts[-2], counts[1])
