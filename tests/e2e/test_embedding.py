"""NAME.h and libNAME.a, used from C and C++."""

from tests.support import harness

EXAMPLE = harness.ROOT / "tests" / "embedding" / "lending.c"


class Embedding(harness.TestCase):
    def emit(self, spec, folder="out"):
        harness.eb3c(spec, "-o", self.dir / folder, status=0)
        return self.dir / folder

    def test_the_example_keeps_its_state(self):
        library, database = harness.SPECS / "library.eb3", self.dir / "library.db"
        program = harness.link_generated(self.emit(library), "library", EXAMPLE)
        lines = harness.run(program, database, status=0).out.splitlines()
        self.assertEqual(lines[:3] + lines[4:], ["acquire: done", "register: done", "lend: done", "member 7 has book 1"])
        reason = harness.eb3c("run", library, "--db", database, stdin="Discard(1)\n", status=1).out
        self.assertEqual(lines[3], reason.replace("rejected", "discard", 1).strip())

    def test_every_type(self):
        """Each pair is a C expression and what it must give."""
        day = "&(Eb3Date){2024, 2, 28}"
        checks = [
            ("every_type_double(s, INT64_MAX - 1, &(int64_t){1}).value", "INT64_MAX"),
            ("every_type_double(s, INT64_MAX, &(int64_t){1}).verdict", "EB3_REJECTED"),
            ("every_type_double(s, 1, NULL).is_null", "true"),
            ('strcmp(every_type_struct(s, "l\'été").value, "l\'été")', "0"),
            ('strcmp(every_type_struct(s, "a").text, "\\"a\\"")', "0"),
            ("every_type_struct(s, NULL).is_null", "true"),
            ('every_type_struct(s, "\\xff").verdict', "EB3_ERROR"),
            (f"every_type_open_(s, {day}).value.day", "29"),
            ("every_type_open_(s, &(Eb3Date){2023, 2, 29}).verdict", "EB3_ERROR"),
            ("every_type_open_(s, NULL).is_null", "true"),
            ("every_type_switch(s, every_type_enum_int, NULL).value", "every_type_enum_int"),
            ("every_type_switch(s, every_type_enum_static, NULL).is_null", "true"),
            ("every_type_switch(s, (every_type_enum)3, NULL).verdict", "EB3_ERROR"),
            ("every_type_class(s, &(bool){false}).value", "true"),
            ('every_type_Pairs(s, 3, "x").count', "3"),
            ('every_type_Pairs(s, 3, "x").items[2].value1', "3"),
            ('every_type_Pairs(s, 3, "x").items[2].value2[0]', "'x'"),
            ('every_type_Pairs(s, 6, "x").verdict', "EB3_ERROR"),
            ("every_type_Pairs(s, 3, NULL).verdict", "EB3_ERROR"),
            ("every_type_Pairs(s, 3, NULL).count", "0"),
            ('strcmp(every_type_Words(s, "b", "a").items[1], "b")', "0"),
            ("eb3_tune_sqlite()", "false"),
            ("eb3_set_today(s, (Eb3Date){2026, 13, 1})", "false"),
            ("eb3_set_today(s, (Eb3Date){1999, 12, 31})", "true"),
            ("every_type_Today(s).value.year", "1999"),
            ("every_type_system_(NULL).verdict", "EB3_ERROR"),
            ("every_type_system_(s).verdict", "EB3_OK"),
            ("every_type_Today(s).verdict", "EB3_REJECTED"),
        ]
        self.assert_gives("every_type", checks)

    def assert_gives(self, name, checks):
        source = self.write(
            "caller.c",
            f'#include "{name}.h"\n#include <stdio.h>\n#include <string.h>\nint main(void) {{\n'
            f"char problem[EB3_PROBLEM_SIZE];\nEb3Session *s = {name}_open(NULL, problem);\n"
            + "".join(f'printf("%d\\n", {call} == {value});\n' for call, value in checks)
            + "eb3_session_close(s);\n}\n",
        )
        program = harness.link_generated(self.emit(harness.FIXTURES / f"{name}.eb3"), name, source)
        results = harness.run(program, status=0).out.split()
        self.assertEqual([check for check, result in zip(checks, results, strict=True) if result != "1"], [])

    def test_money_times_users_lists_and_queries(self):
        def offer(name, units, scale):
            return f'kitchen_Offer(s, "{name}", (Eb3Decimal){{{units}, {scale}}}, kitchen_Course_dish).verdict'

        def order(lines, count):
            return f"kitchen_Order(s, 2000, (kitchen_Order_lines_Argument[]){{{lines}}}, {count})"

        both = order('{"soup", 2}, {"pie", 1}', 2)
        checks = [
            (offer("soup", 45, 1), "EB3_REJECTED"),
            ('eb3_set_user(s, "cook")', "true"),
            ('eb3_set_user(s, "\\xff")', "false"),
            (offer("soup", 45, 1), "EB3_OK"),
            (offer("pie", 12000, 3), "EB3_OK"),
            (offer("pie", 12001, 3), "EB3_ERROR"),
            (offer("pie", "INT64_MAX", 0), "EB3_ERROR"),
            (offer("pie", 1, -1), "EB3_ERROR"),
            (f"{both}.is_null", "true"),
            ("eb3_set_now(s, INT64_MAX)", "false"),
            ("eb3_set_now(s, 1000)", "true"),
            (f"{both}.order", "1"),
            (f"{both}.total.units", "2100"),
            (f"{both}.lines.items[1].cost.scale", "2"),
            (f'strcmp({both}.lines.items[1].recipe, "pie")', "0"),
            (order("{NULL, 1}", 1) + ".verdict", "EB3_ERROR"),
            ("kitchen_Order(s, 2000, NULL, 0).lines.count", "0"),
            ("kitchen_Add(s, (int64_t[]){1, 2, 3}, 3).value", "6"),
            ("kitchen_Add(s, NULL, 1).verdict", "EB3_ERROR"),
            ("kitchen_Add(s, (int64_t[]){1}, SIZE_MAX).verdict", "EB3_ERROR"),
            ("kitchen_Menu(s, NULL).items[1].price.units", "450"),
            ("kitchen_Menu(s, &(Eb3Decimal){5, 0}).count", "1"),
            ("kitchen_Due(s, 2001).items[4]", "5"),
            ("kitchen_Receipt(s, 1).wanted", "2000"),
            ("eb3_set_user(s, NULL)", "true"),
            ("kitchen_Receipt(s, 1).is_null", "true"),
            ("kitchen_Who(s).user_is_null", "true"),
            ("kitchen_Who(s).day.year", "1970"),
        ]
        self.assert_gives("kitchen", checks)
        self.assertIn("cost: For one portion", (self.dir / "out" / "kitchen.h").read_text())

    def test_two_systems_in_one_cpp_program(self):
        folders = [self.emit(harness.SPECS / "tasks.eb3", "tasks"), self.emit(harness.FIXTURES / "every_type.eb3")]
        for folder in folders:
            harness.run("make", "-C", folder, status=0)
        self.write(
            "both.cpp",
            """#include "tasks/tasks.h"
            #include "out/every_type.h"
            #include <cstdio>
            int main() {
                char problem[EB3_PROBLEM_SIZE];
                Eb3Session *tasks = tasks_open(nullptr, problem), *other = every_type_open(nullptr, problem);
                tasks_Add(tasks, 3, "tea");
                std::puts(tasks_Remaining(tasks).text);
                std::puts(every_type_struct(other, "x").text);
                std::puts(tasks_Remaining(other).text);
            }""",
        )
        flags = ["tasks/libtasks.a", "out/libevery_type.a", *(folders[0] / "libtasks.flags").read_text().split()]
        harness.run("g++", "-Wall", "-Wextra", "-pedantic", "-Werror", "both.cpp", *flags, cwd=self.dir, status=0)
        self.assertEqual(
            harness.run(self.dir / "a.out", status=0).out, '{3}\n"x"\nthe session belongs to another system\n'
        )
