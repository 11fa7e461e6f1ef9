"""eb3c diagram, read back through Graphviz."""

import json
import xml.etree.ElementTree as xml

from tests.support import harness

LIBRARY = harness.SPECS / "library.eb3"
ACTIONS = "A : void; B : void; C : void; D(x : INT) : void;\n"


def render(form, *arguments):
    result = harness.run("dot", f"-T{form}", stdin=harness.eb3c("diagram", *arguments, status=0).out, status=0)
    assert not result.err, result.err
    return result.out


def pieces(*arguments):
    """The texts of the picture, by node or edge."""
    groups = xml.fromstring(render("svg", *arguments)).iterfind(".//{*}g[@class]")
    return [
        (group.get("class"), " ".join(" ".join(text.text or "" for text in group.iterfind("{*}text")).split()))
        for group in groups
    ]


class Classes(harness.TestCase):
    def test_the_library(self):
        drawn = pieces(LIBRARY)
        self.assertCountEqual(
            [text for kind, text in drawn if kind == "node"],
            [
                "book bookKey : BookId title : TEXT^N borrower : MemberId^N dueDate : DATE^N queueLength : NAT",
                "member memberKey : MemberId name : TEXT nbLoans : NAT",
                "«association» reservation bId : BookId mId : MemberId position : NAT",
            ],
        )
        self.assertCountEqual(
            [text for kind, text in drawn if kind == "edge"], ["borrower 0..1 0..*", "bId 1 0..*", "mId 1 0..*"]
        )

    def test_sets_and_system_wide_values(self):
        self.assertIn(("edge", "students 0..* 0..*"), pieces(harness.SPECS / "university.eb3"))
        self.assertIn(("node", "system-wide inProgress : NAT"), pieces(harness.SPECS / "tasks.eb3"))

    def test_references_of_several_columns_show_and_counters_do_not(self):
        drawn = pieces(harness.FIXTURES / "business" / "forms.eb3")
        self.assertIn(("edge", "noteId, label 1 0..*"), drawn)
        self.assertIn(("node", "system-wide total : Money"), drawn)

    def test_every_example_renders(self):
        for spec in harness.examples():
            with self.subTest(spec.name):
                self.assertIn("<svg", render("svg", spec))
                self.assertIn("main", pieces(spec, "main")[0][1])


class LifeCycles(harness.TestCase):
    def words(self, process, longest=4):
        """The sequences of events that lead from the drawing's start to a doubled circle."""
        graph = json.loads(render("json", self.write("p.eb3", ACTIONS + process), "main"))
        nodes = {node["_gvid"]: node for node in graph["objects"]}
        arrows = {(edge["tail"], edge["head"])[:: -1 if edge["dir"] == "back" else 1] for edge in graph["edges"]}
        # A plain line joins an event to the state that it leaves, in either order.
        for edge in graph["edges"]:
            if edge["dir"] == "none" and nodes[edge["tail"]]["shape"] == "plaintext":
                arrows ^= {(edge["tail"], edge["head"]), (edge["head"], edge["tail"])}
        paths = {("", head) for tail, head in arrows if nodes[tail]["shape"] == "point"}
        for _ in range(longest):
            paths |= {
                (word + event, end)
                for word, at in paths
                for middle in [head for tail, head in arrows if tail == at]
                for event in nodes[middle]["label"].strip().split("<br/>")
                for end in [head for tail, head in arrows if tail == middle]
            }
        return {word for word, at in paths if nodes[at].get("peripheries") == "2"}

    def test_the_drawing_accepts_what_the_process_does(self):
        self.assertEqual(self.words("main = A . (B | lambda) . C"), {"ABC", "AC"})
        self.assertEqual(self.words("main = (A . B)^*"), {"", "AB", "ABAB"})
        self.assertEqual(self.words("main = A^+ . B"), {"AB", "AAB", "AAAB"})
        self.assertEqual(self.words("main = A . p; p = B . p | C"), {"AC", "ABC", "ABBC"})
        self.assertEqual(self.words("main = (A^* | B)^*", 2), {"", "A", "B", "AA", "AB", "BA", "BB"})

    def test_guards_are_on_their_arrows(self):
        labels = [text for _, text in pieces(LIBRARY, "loan")]
        self.assertIn("Renew(b) [queueLength(b) = 0]", labels)
        self.assertIn("Return(b)", labels)

    def test_parallel_operators_are_boxes(self):
        clusters = [text for kind, text in pieces(LIBRARY, "member") if kind == "cluster"]
        self.assertIn("in parallel, together on Take", clusters)
        self.assertEqual(clusters.count("for each b : BookId"), 2)

    def test_recursion_that_counts_is_a_box(self):
        spec = self.write("p.eb3", ACTIONS + "main = p; p = A . p . B | C")
        self.assertIn(("node", "p"), pieces(spec, "p"))

    def test_text_stays_text(self):
        literal = r'"<b>&amp; \\N ]>"'
        spec = self.write("p.eb3", f"Say(t : TEXT) : void; main = Say({literal})")
        self.assertIn(("node", f"Say({literal})"), pieces(spec, "main"))

    def test_requirements_of_its_actions_are_in_a_note(self):
        requirements = 'require D(x) : x > 0; require D(_) : false else "<b> &"; require C : false;'
        spec = self.write("p.eb3", ACTIONS + "main = p ||| C; p = A . q; q = D(_);" + requirements)
        self.assertIn(("node", "D can be rejected: unless x > 0 <b> &"), pieces(spec, "p"))

    def test_an_unknown_process(self):
        self.assertIn("did you mean 'loan'?", harness.eb3c("diagram", LIBRARY, "laon", status=2).err)
        self.assertIn("there are: main, book", harness.eb3c("diagram", LIBRARY, "xyzzy", status=2).err)
