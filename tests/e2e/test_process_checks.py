"""The binding rule and unguarded recursion: what they refuse, and what they must let through."""

from tests.support.specs import SpecCase

ACTIONS = "\na(x : NAT) : void; b(x : NAT) : void; pair(x : NAT, y : NAT) : void; c : void; d : void;"

BOUND = [
    "main = | x : NAT : x > 0 ==> a(x)",
    "main = | x : NAT : c . a(x) . x > 0 ==> d",
    "main = | x : NAT : pair(x, x + 1)",
    "main = | x : NAT : | y : NAT : x < y ==> pair(x, y)",
    "main = | x : NAT : (x > 0 ==> lambda) . a(x)",
    "main = | x : NAT : c^*",
    "main = | x : 1..3 : x > 1 ==> c",
    "main = ||| x : BOOL : x ==> c",
    "main = ||| x : NAT : a(x) . c . x > 0 ==> d",
    "main = ||| x : NAT : (a(x) | b(x))^+ . c",
    "main = | x : NAT : | x : 1..2 : x > 0 ==> c",
    # Through calls.
    "main = | x : NAT : p(x); p(y : NAT) = y > 0 ==> q(y); q(z : NAT) = a(z)",
    "main = | x : NAT : p(x + 1, x); p(y : NAT, z : NAT) = pair(y, z)",
    "main = ||| x : NAT : p(x); p(y : NAT) = a(y) . c . p(y + 1)",
    "main = | x : NAT : p(x); p(y : NAT) = c . p(y) | y > 0 ==> a(y)",
    "main = | x : NAT : p(1) . a(x); p(y : NAT) = y > 0 ==> c",
    "main = | x : NAT : a(same(x)) . x > 0 ==> c; same(n : NAT) : NAT = n",
    # Either side of a synchronisation may supply the value.
    "main = | x : NAT : (x > 0 ==> a(_)) || a(x)",
    "main = | x : NAT : a(x) |[a]| a(x + 0)",
    "main = ||| x : NAT : (a(x) . c)^* || (a(_) . c)^*",
    "main = | x : NAT : a(x) . c |[c]| c . x > 0 ==> d",
    "main = ||| x : NAT : (a(x) | b(_) . a(_)) || (b(x) | a(_) . b(_))",
    "main = | x : NAT : a(_) . ((a(_) . x > 0 ==> d) |[a]| a(x))",
    "main = ||| x : NAT : p(x) || q(x); p(y : NAT) = a(y) . c; q(y : NAT) = (y > 0 ==> a(_))^*",
    # Nothing asks whether these are done, or the answer does not depend on the guard.
    "main = ||| x : NAT : x > 0 ==> a(x)^*",
    "main = (||| x : NAT : x > 0 ==> a(x)^*) ||| c^*",
    "main = (| x : NAT : x > 0 ==> a(x)^*)^*",
    "main = (| x : NAT : x > 0 ==> a(x)) . c",
    "main = (||| x : NAT : (x > 0 ==> a(x))^*) . c",
    "main = c . p; p = | x : NAT : x > 0 ==> a(x)^*",
]

UNBOUND = [
    ("main = | x : NAT : @x > 0 ==> c", "this guard needs 'x' (line 1), but 'c' on line 1"),
    ("main = | x : TEXT : @x = \"\" ==> c", "'x'"),
    ("main = | x : DATE : @x < CurrentDate ==> c", "'x'"),
    ("main = | x : NAT : @x > 0 ==> a(_)", "'x'"),
    ("main = | x : NAT : @x > 0 ==> (a(x) | c)", "'c' on line 1"),
    ("main = | x : NAT : a(@x + 1)", "this computed argument needs 'x'"),
    ("main = | x : NAT : | y : NAT : @x < y ==> a(x)", "needs 'y'"),
    ("main = | x : NAT : a(x)^* . @x > 0 ==> c", "'x'"),
    ("main = | x : NAT : (a(x) | d) . @x > 0 ==> c", "'x'"),
    ("main = | x : NAT : a(x) ||| @x > 0 ==> c", "'x'"),
    ("main = | x : NAT : (@x > 0 ==> lambda) . c", "'c' on line 1"),
    ("main = | x : NAT : (c . @x > 0 ==> lambda)^*", "'c' on line 1"),
    ("main = | x : NAT : @big(x) ==> c; big(n : NAT) : BOOL = n > 9", "'x'"),
    ("main = ||| x : NAT : @c . a(x)", "'c' can start an instance of '||| x' (line 1)"),
    ("main = ||| x : NAT : a(x) | @b(_)", "'b' can start"),
    ("main = ||| x : NAT : a(x)^* . @c", "'c' can start"),
    ("main = ||| x : NAT : ||| y : NAT : @a(y)", "must supply 'x'"),
    ("main = ||| x : NAT : a(x) || @c", "'c' can start"),
    ("main = ||| x : NAT : p(x);\np(y : NAT) = a(y) | @c", "must supply 'x'"),
    ("main = | x : NAT : p(x);\np(y : NAT) = c . q(y);\nq(z : NAT) = @z > 0 ==> d", "needs 'x' (line 1)"),
    ("main = | x : NAT : p(@x + 1); p(y : NAT) = a(y)", "this computed argument needs 'x'"),
    ("main = | x : NAT : p(@{x}); p(y : F(NAT)) = c", "this computed argument needs 'x'"),
    ("main = | x : NAT : p(1, x); p(y : NAT, z : NAT) = @y > 0 ==> c . p(z, y)", "'x'"),
    ("main = (| x : NAT : @x > 0 ==> a(_)) || a(5)", "'x'"),
    ("main = | x : NAT : (@x > 0 ==> a(_)) || (a(x) | a(_))", "'x'"),
    ("main = | x : NAT : c . d . a(x) |[c, d]| c . d . @x > 0 ==> b(_)", "'x'"),
    ("main = (| x : NAT : @x > 0 ==> a(x)^*) . c", "what follows the quantifier"),
    ("main = (||| x : NAT : @x > 0 ==> a(x)^*) . c", "what follows the quantifier"),
    ("main = (||| x : NAT : @x > 0 ==> a(x)^*)^*", "what follows the quantifier"),
    ("main = (| x : NAT : c . @x > 0 ==> lambda)^*", "what follows the quantifier"),
    ("main = q . c; q = p ||| d^*; p = | x : NAT : @x > 0 ==> a(x)^*", "what follows the quantifier"),
]

RECURSION = [
    ("main = @main", "(main -> main)"),
    ("main = c | @main", "unguarded recursion"),
    ("main = true ==> @main", "unguarded recursion"),
    ("main = c^* . @main", "unguarded recursion"),
    ("main = c ||| @main", "unguarded recursion"),
    ("main = @main^*", "unguarded recursion"),
    ("main = c . p; p = q . d; q = lambda . r; r = @p", "(p -> q -> r -> p)"),
    ("main = maybe . @main; maybe = c | lambda", "(main -> main)"),
    ("main = p(3); p(n : NAT) = n > 0 ==> @p(n - 1) | c", "(p -> p)"),
    ("main = c . main",),
    ("main = c^+ . main",),
    ("main = p . main; p = c . (p ||| d)",),
    ("main = (c^* ||| d) . main",),
]


class ProcessChecks(SpecCase):
    def test_processes_that_keep_the_binding_rule(self):
        self.assert_table([(case,) for case in BOUND], ACTIONS)

    def test_processes_that_can_break_it(self):
        self.assert_table(UNBOUND, ACTIONS)

    def test_recursion(self):
        self.assert_table(RECURSION, ACTIONS)
