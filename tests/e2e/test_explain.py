"""`eb3c explain`: the paper's analysis, and the statements that follow from it."""

import re

from tests.e2e.test_sql_meaning import any_order
from tests.support import harness

LOANS = any_order(
    """
    entity book { key bookKey; borrower -> member }
    entity member { key memberKey; nbLoans; flagged }
    Transfer(bId : NAT, mId : NAT) : void;
    FlagPeers(bId : NAT) : void;
    FlagEqual(mId : NAT) : void;
    FlagOdd : void;
    bookKey(s : T(main)) : F(NAT) = match last(s) with null : {1};
    memberKey(s : T(main)) : F(NAT) = match last(s) with null : {1, 2};
    borrower(s : T(main), bId : NAT) : NAT^N = match last(s) with Transfer(bId, mId) : mId;
    nbLoans(s : T(main), mId : NAT) : INT^N = match last(s) with
      Transfer(bId, mId') : if mId = mId' then nbLoans(mId) + 1
                            else if mId = borrower(bId) then nbLoans(mId) - 1 end end;
    flagged(s : T(main), mId : NAT) : BOOL^N = match last(s) with
      FlagPeers(bId) : if nbLoans(mId) = nbLoans(borrower(bId)) then true end,
      FlagEqual(other) : if nbLoans(mId) = nbLoans(other) then true end,
      FlagOdd : if nbLoans(mId) mod 2 = 1 then true end;
    """
)


class Explain(harness.TestCase):
    def explained(self, spec, *words):
        path = self.write("loans.eb3", spec) if isinstance(spec, str) else spec
        return harness.eb3c("explain", path, *words, status=0).out

    def statements(self, spec, action):
        section = self.explained(spec, action).partition("  Statements\n")[2].partition("  Cost\n")[0]
        return " ".join(re.sub(r"--.*", "", section).split())

    def test_the_analysis_leaves_stored_process_state_to_its_own_section(self):
        analysis, _, rest = self.explained(harness.SPECS / "bank.eb3", "Join").partition("  Statements\n")
        self.assertIn("Att(Join) = {customerKey, sponsor}\n  T(Join) = {customer}\n", analysis)
        self.assertNotIn("eb3_state", analysis)
        self.assertIn("eb3_state_main_Join (stored): waiting for Join -> waiting for Leave", rest)

    def test_transfer_has_the_tree_and_keys_of_the_paper(self):
        text = self.explained(LOANS, "Transfer")
        self.assertIn("Att(Transfer) = {borrower, nbLoans}\n  T(Transfer) = {book, member}\n", text)
        tree = """  Decision tree of nbLoans(mId)
    mId = mId' ?
    yes: nbLoans(mId) + 1
    no:  mId = borrower(bId) ?
         yes: nbLoans(mId) - 1
         no:  unchanged
"""
        self.assertIn(tree, text)
        self.assertIn("K_Delete(member) = {}\n    K_Change(member) = {mId', borrower(bId)}\n", text)
        self.assertIn("  Process", text)

    def test_order_spares_transfer_its_temporary(self):
        statements = self.statements(LOANS, "Transfer")
        self.assertEqual(re.findall(r"UPDATE (\w+)", statements), ["member", "book"])
        self.assertIn("WHERE memberKey IN (:mId, (SELECT borrower FROM book WHERE bookKey = :bId));", statements)
        self.assertNotIn(":old", statements)

    def test_a_cycle_takes_temporaries(self):
        self.assertIn("Kept as :old_balance,", self.explained(harness.SPECS / "bank.eb3", "Swap"))

    def test_the_select_patterns(self):
        self.assertRegex(
            self.statements(LOANS, "FlagEqual"),
            r"member SET flagged = TRUE WHERE nbLoans = \(SELECT nbLoans FROM member AS \w+ WHERE memberKey = :mId\);$",
        )
        self.assertIn("WHERE memberKey = (SELECT borrower FROM book WHERE bookKey = :bId));", self.statements(LOANS, "FlagPeers"))
        self.assertIn("grows with the rows of member with a given nbLoans", self.explained(LOANS, "FlagPeers"))

    def test_a_chain_of_reads_is_followed_backwards(self):
        spec = any_order(
            """
            entity part { key partKey; whole -> part; grade }
            Raise(g : NAT) : void;
            Any : BOOL;  RULE r Input Any Output partKey() /= {} END;
            partKey(s : T(main)) : F(NAT) = match last(s) with null : {1};
            whole(s : T(main), p : NAT) : NAT^N = match last(s) with null : null;
            grade(s : T(main), p : NAT) : NAT = match last(s) with null : 0, Raise(g) : if grade(whole(p)) = g then g end;
            """
        )
        self.assertIn("FROM part CROSS JOIN part AS part_2", self.statements(spec, "Raise"))
        self.assertNotIn("must scan", self.explained(spec))

    def test_it_says_when_an_action_must_scan(self):
        text = self.explained(LOANS, "FlagOdd")
        self.assertIn("K_Change(member) = {mId for mId in memberKey() where nbLoans(mId) mod 2 = 1}", text)
        self.assertIn("must scan the table member for an UPDATE", text)
        guarded = LOANS.replace("main = (", "main = (sum(m for m in memberKey()) > 1 ==> ")
        self.assertIn("must scan the table member for its precondition", self.explained(guarded, "Transfer"))
        self.assertNotIn("must scan", self.explained(guarded, "FlagPeers"))

    def test_it_says_what_each_statement_reads_and_what_that_grows_with(self):
        spec = any_order(
            """
            entity line { key lineKey(w, d, o); done }
            Add(w : NAT, d : 1..10, o : NAT) : void;  Close(w : NAT) : void;  Stamp(w : NAT, o : NAT) : void;
            Latest(w : NAT, d : 1..10) : NAT^N;
            RULE r Input Latest(a, b) Output max(o for (w, d, o) in lineKey() where w = a and d = b) END;
            lineKey(s : T(main)) : F(NAT * 1..10 * NAT) = match last(s) with Add(w, d, o) : lineKey() \\/ {(w, d, o)};
            done(s : T(main), w : NAT, d : 1..10, o : NAT) : BOOL = match last(s) with
              null : false, Close(w) : true, Stamp(w, o) : true;
            """
        )
        for action, reads, growth in [
            ("Close", "every row of line with a given w", "grows with the rows of line with a given w"),
            ("Stamp", "at most 10 rows of line with a given w and o", "does not grow"),
            ("Latest", "the first rows of line with a given w and d, in the order of o", "does not grow"),
        ]:
            with self.subTest(action):
                self.assertIn(f"reads\n      {reads}\n    {growth}", self.explained(spec, action))

    def test_no_event_of_an_example_usually_scans(self):
        for spec in harness.examples():
            with self.subTest(spec.stem):
                events = self.explained(spec).partition("\nquery ")[0]
                self.assertNotRegex(events, r"(?m)must scan.*(?<!not in the usual case)$")

    def test_graphviz_draws_the_trees(self):
        for words in ["Transfer"], []:
            svg = harness.run("dot", "-Tsvg", stdin=self.explained(LOANS, *words, "--dot"), status=0).out
            self.assertIn("mId = borrower(bId)", svg)

    def test_an_unknown_action(self):
        result = harness.eb3c("explain", self.write("loans.eb3", LOANS), "Transfre", status=2)
        self.assertIn("no action is called 'Transfre'; did you mean 'Transfer'?", result.err)
