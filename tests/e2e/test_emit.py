"""eb3c SPEC -o DIR: the folder, its Makefile, and the program that it builds."""

import re
import shutil

from tests.support import harness

LIBRARY = harness.SPECS / "library.eb3"
TASKS = harness.SPECS / "tasks.eb3"
SQL_FILES = {f"{part}.{engine}.sql" for part in ["schema", "transactions"] for engine in ["sqlite", "postgres"]}


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class EmitCase(harness.TestCase):
    def emit(self, spec, *options, folder="out"):
        self.assertEqual(harness.eb3c(spec, "-o", self.dir / folder, *options, status=0).out, "")
        return self.dir / folder

    def assert_answers(self, program, example, *options):
        answers = harness.run(program, *options, example.with_suffix(".trace"), status=(0, 1)).out
        self.assertEqual(harness.without_reasons(answers), example.with_suffix(".out").read_text())
        return answers


class Programs(EmitCase):
    def test_each_example_answers_as_eb3c_run_does(self):
        for spec in harness.examples():
            with self.subTest(spec.name):
                program = harness.link_generated(self.emit(spec, folder=spec.stem), spec.stem)
                interpreted = harness.eb3c("run", spec, spec.with_suffix(".trace")).out
                self.assertEqual(self.assert_answers(program, spec), interpreted)

    def test_a_proved_build_answers_the_same(self):
        self.assert_answers(harness.link_generated(self.emit(TASKS, "--prove"), "tasks"), TASKS)

    def test_the_program_and_eb3c_run_share_a_database(self):
        program, database = harness.link_generated(self.emit(TASKS), "tasks"), self.dir / "tasks.db"
        harness.run(program, "--db", database, stdin="Add(4, tea)\n", status=0)
        self.assertEqual(harness.eb3c("run", TASKS, "--db", database, stdin="Remaining\n").out, "ok {4}\n")

    def test_text_stays_text(self):
        literal = r'"*/ /* ??/ \\ \" %s \n é \u202e\u0001"'
        spec = self.write(
            "words.eb3",
            f"Say(t : TEXT) : TEXT; main = (| t : TEXT : t /= {literal} ==> Say(t) /* ??/\n */)^*;\n"
            f"RULE say Input Say(_) Output {literal} END;",
        )
        trace = f"Say(a)\nSay({literal})\n"
        answers = harness.run(harness.link_generated(self.emit(spec), "words"), stdin=trace, status=1).out
        self.assertEqual(harness.without_reasons(answers), f"ok {literal}\nrejected\n".replace(r"\u202e", "\u202e"))
        self.assertEqual(answers, harness.eb3c("run", spec, stdin=trace).out)

    def test_every_field_of_the_system_is_printed(self):
        """A field that shapes.c lacks would be zero in every generated program."""
        headers = "".join(path.read_text() for path in harness.ROOT.glob("runtime/**/*.h"))
        headers = re.sub(r"(?s)/\*.*?\*/", "", headers)
        headers = re.sub(r"union {([^;]*;)[^}]*};", r"\1", headers)  # a constant uses the first member
        bodies = {
            name or tag: body
            for tag, body, name in re.findall(r"(?m)^(?:typedef )?(?:struct|enum) (\w*) ?{([^}]*)} ?(\w*);", headers)
        }
        shapes = re.findall(r"(?s)= *\s*(STRUCT|ENUM)\(\s*(\w+),(.*?);", (harness.ROOT / "compiler/emit/shapes.c").read_text())
        self.assertIn("Eb3System", [name for _, name, _ in shapes])
        for kind, name, description in shapes:
            declared = re.findall(r"(\w+)(?:\[\w*\])?\s*[,;]" if kind == "STRUCT" else r"EB3_\w+", bodies[name])
            self.assertEqual([word for word in declared if word not in re.findall(r"\w+", description)], [], name)


class Makefiles(EmitCase):
    def test_builds_the_program_and_the_library(self):
        out = self.emit(LIBRARY)
        self.assertEqual(harness.run("make", "-C", out, status=0).err, "")
        self.assert_answers(out / "library", LIBRARY, "--db", self.dir / "library.db")
        self.assertTrue((out / "liblibrary.a").exists())
        self.emit(LIBRARY)
        self.assertNotIn("CC", harness.run("make", "-C", out, status=0).out)
        harness.run("make", "-C", out, "clean", status=0)
        self.assertEqual(contents(out), contents(self.emit(LIBRARY, folder="fresh")))

    def test_builds_with_sqlite_alone(self):
        out = self.emit(TASKS)
        strict = "CFLAGS=-O0 -Wall -Wextra -Werror"
        harness.run("make", "-C", out, "PKG_CONFIG=no-such-program", strict, status=0)
        self.assertEqual((out / "libtasks.flags").read_text(), "-lsqlite3\n")
        self.assert_answers(out / "tasks", TASKS)
        self.assertIn("libmicrohttpd-dev", harness.run(out / "tasks", "--serve", "0", status=2).err)
        self.assertIn("libpq-dev", harness.run(out / "tasks", "--db", f"postgresql:///x?host={self.dir}", status=2).err)

    def test_awkward_names(self):
        for name in ["sqlite3", "stdio", "my tasks", "2024-to.do+v1", "tâches", "int", "all", "clean", "runtime"]:
            with self.subTest(name):
                folder = "other" if name == "runtime" else "it's a $folder"
                out = self.emit(shutil.copy(TASKS, self.dir / f"{name}.eb3"), folder=folder)
                harness.run("make", "-C", out, status=0)
                self.assert_answers(out / name, TASKS)

    def test_a_name_that_make_cannot_handle(self):
        spec = shutil.copy(TASKS, self.dir / "tasks (1).eb3")
        self.assertIn("--name", harness.eb3c(spec, "-o", self.dir / "out", status=2).err)
        self.assertTrue((self.emit(spec, "--name", "tasks") / "tasks.c").exists())


class Folders(EmitCase):
    def test_generated_is_fresh(self):
        fresh, kept = contents(self.emit(LIBRARY)), contents(harness.ROOT / "generated")
        self.assertEqual(set(kept), SQL_FILES | {"api.postgres.sql", "library.c", "library.h", "library.main.c"})
        self.assertEqual([name for name in kept if kept[name] != fresh[name]], [], "run `make generated`")

    def test_the_same_input_gives_the_same_bytes(self):
        self.write("elsewhere/library.eb3", LIBRARY.read_bytes())
        harness.eb3c("-o", "../b/c/", "library.eb3", cwd=self.dir / "elsewhere", env={"TZ": "Asia/Tokyo"}, status=0)
        self.assertEqual(contents(self.emit(LIBRARY)), contents(self.dir / "b/c"))

    def test_a_faulty_specification_writes_nothing(self):
        harness.eb3c(self.write("bad.eb3", "main = Nothing"), "-o", self.dir / "out", status=1)
        self.assertFalse((self.dir / "out").exists())

    def test_a_users_own_files_are_never_replaced(self):
        for name in ["Makefile", "tasks.c", "tasks", "schema.sqlite.sql", "runtime/system.h"]:
            with self.subTest(name):
                self.write(f"out/{name}", "mine")
                self.assertIn(f"{name} is in the way", harness.eb3c(TASKS, "-o", self.dir / "out", status=2).err)
                self.assertEqual(contents(self.dir / "out"), {name: b"mine"})
                shutil.rmtree(self.dir / "out")

    def test_a_failed_write_leaves_the_folder_as_it_was(self):
        out = self.emit(TASKS)
        before = contents(out)
        limited = 'trap "" XFSZ; ulimit -f 40; exec "$@"'
        result = harness.run("bash", "-c", limited, "bash", harness.EB3C, LIBRARY, "-o", out, status=2)
        self.assertIn("File too large", result.err)
        self.assertEqual(contents(out), before)
