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
        source = self.write(
            "caller.c",
            '#include "every_type.h"\n#include <stdio.h>\n#include <string.h>\nint main(void) {\n'
            "char problem[EB3_PROBLEM_SIZE];\nEb3Session *s = every_type_open(NULL, problem);\n"
            + "".join(f'printf("%d\\n", {call} == {value});\n' for call, value in checks)
            + "eb3_session_close(s);\n}\n",
        )
        program = harness.link_generated(self.emit(harness.FIXTURES / "every_type.eb3"), "every_type", source)
        results = harness.run(program, status=0).out.split()
        self.assertEqual([check for check, result in zip(checks, results, strict=True) if result != "1"], [])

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
