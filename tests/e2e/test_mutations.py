"""Breaks the examples in small ways. `eb3c verify` must refute each claim that becomes false, and no other."""

import re

from tests.support import harness

# The example, the text, what replaces it, and the claims that become false.
MUTATIONS = {
    "sixth_loan": ("library", "nbLoans(m) < maxLoans", "nbLoans(m) <= maxLoans", "withinLimit"),
    "take_passes_the_limit": (
        "library",
        "nbLoans(m) < maxLoans ==> (queueLength(b) = 0 ==> Lend(b, m, _) | Take(b, m, _))",
        "(nbLoans(m) < maxLoans and queueLength(b) = 0 ==> Lend(b, m, _) | Take(b, m, _))",
        "withinLimit",
    ),
    "take_not_counted": ("library", "    Take(_, m, _)  : nbLoans(m) + 1,\n", "", "loansCounted"),
    "cancel_not_counted": ("library", ",\n    Cancel(b, _)  : queueLength(b) - 1", "", "queueCounted"),
    "due_date_stays": ("library", ",\n    Return(b)       : null", "", "dueWhenLent"),
    "borrower_may_queue": ("library", "else borrower(b) /= m end", "else true end", "borrowerNotQueued"),
    "book_lent_twice": (
        "library",
        "((| m : MemberId : loan(b, m))^*",
        "((||| m : MemberId : loan(b, m)^*)",
        "loansCounted",
    ),
    "third_task": ("tasks", "inProgress() < 2", "inProgress() <= 2", "focused"),
    "no_guard_on_start": ("tasks", "inProgress() < 2 ==> ", "", "focused"),
    "guard_with_or": ("tasks", "inProgress() < 2 ==>", "inProgress() < 2 or t = 77 ==>", "focused"),
    "start_twice": ("tasks", "Start(t) . Finish(t)", "Start(t)^+ . Finish(t)", "counted focused"),
    "finish_is_optional": ("tasks", "Start(t) . Finish(t)", "Start(t) . (Finish(t) | lambda)", "counted"),
    "finish_without_start": ("tasks", "Finish(t) | lambda", "Finish(t) | Finish(t)", "counted"),
    "added_again": ("tasks", "  . Remove(t);", "  . (Remove(t) | Add(t, _) . Start(t));", "counted focused"),
    "start_counts_two": ("tasks", "inProgress() + 1", "inProgress() + 2", "counted"),
    "finish_not_counted": ("tasks", ",\n    Finish(_) : inProgress() - 1", "", "counted"),
    "finish_resets_the_count": ("tasks", "Finish(_) : inProgress() - 1", "Finish(_) : 0", "counted"),
    "start_not_recorded": ("tasks", "    Start(t)  : started,\n", "", "counted"),
    "finish_finishes_all": ("tasks", "Finish(t) : finished", "Finish(_) : finished", "counted"),
    "added_as_started": ("tasks", "Add(t, _) : waiting", "Add(t, _) : started", "counted"),
    "remove_removes_all": ("tasks", "taskKey() - {t}", "{}", "counted"),
    "count_starts_at_one": ("tasks", "null      : 0", "null      : 1", "counted"),
    "claim_off_by_one": ("tasks", "inProgress() <= 2", "inProgress() < 2", "focused"),
    "full_class": (
        "university",
        "card(students(c)) < maxStudents(c)",
        "card(students(c)) <= maxStudents(c)",
        "classSize",
    ),
    "class_without_a_limit": ("university", "card(students(c)) < maxStudents(c) ==> ", "", "classSize"),
    "professor_not_assigned": ("university", ",\n    AssignProfessor(c, p)         : p", "", "professorAssigned"),
    "student_not_deleted": ("university", "students(c) - {st}", "students(c) - {st + 1}", "addCounts deleteRemoves"),
    "student_replaces_the_others": ("university", "students(c) \\/ {st}", "{st}", "addCounts"),
    "student_added_twice": (
        "university",
        "  . DeleteStudent(c, st);",
        "  . (DeleteStudent(c, st) | lambda);",
        "addCounts",
    ),
    "host_invited": ("meetings", " and u /= host(m)", "", "hostNeverInvited"),
    "invited_twice": ("meetings", " and not invited(u, m)", "", "invitedOnce"),
    "invitation_reused": (
        "meetings",
        "i notin invitationKey() and u /= host(m)",
        "u /= host(m)",
        "invitationsNeverChange onlyGuestsAnswer",
    ),
    "answers_outlive_the_invitation": (
        "meetings",
        "where u = guest(i) and subject(p)",
        "where u = i and subject(p)",
        "onlyGuestsAnswer uninvitingDropsAnswers",
    ),
    "confirmed_twice": ("meetings", " and not settled(subject(p))", "", "confirmedOnce"),
}
VERDICT = re.compile(r"^(proved|refuted|unknown) (\w+).*\n((?:[ \t].*\n)*)", re.MULTILINE)


class Mutations(harness.TestCase):
    def assert_breaks(self, spec, claim, trace):
        """The trace runs on the compiled system, and its last event is the one that breaks the claim."""
        path = self.write("refuting.trace", trace)
        if not trace:
            self.assertIn(f"in the initial state, invariant {claim} ", harness.eb3c("run", spec, path, status=1).err)
            return
        self.assertLessEqual(trace.count("\n"), 30, trace)
        *earlier, last = harness.eb3c("run", spec, path).out.splitlines()
        self.assertEqual([], [answer for answer in earlier if not answer.startswith("ok")], trace)
        if re.search(rf"^invariant {claim}\b", spec.read_text(), re.MULTILINE):
            messages = re.findall(r'^invariant [^;]* else "([^"]*)";', spec.read_text(), re.MULTILINE)
            self.assertRegex(last, f"^rejected: ({'|'.join(['.*invariant', *messages])})", trace)
        else:
            self.assertIn(f"theorem {claim} is false", harness.eb3c("test", spec, path, status=1).out)

    def check(self, example, old, new, false_claims):
        text = (harness.SPECS / f"{example}.eb3").read_text()
        self.assertEqual(1, text.count(old), old)
        spec = self.write(f"{example}.eb3", text.replace(old, new))
        report = harness.eb3c("verify", spec, status=1).out
        traces = {name: trace for verdict, name, trace in VERDICT.findall(report) if verdict == "refuted"}
        self.assertEqual(sorted(false_claims.split()), sorted(traces), report)
        for claim, trace in traces.items():
            self.assert_breaks(spec, claim, trace)


# Neighbours are alike, so every third will do until the scale is raised.
for name, mutation in [*MUTATIONS.items()][:: 1 if harness.SCALE > 1 else 3]:
    setattr(Mutations, f"test_{name}", lambda self, mutation=mutation: self.check(*mutation))
