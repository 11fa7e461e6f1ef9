"""make install and make dist, from copies of the sources that are removed before eb3c is used."""

import os
import re
import shlex
import shutil

from tests.support import harness

SHARE = harness.ROOT / "share"
JOBS = f"-j{os.cpu_count()}"


def files_under(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir())


class Installing(harness.TestCase):
    def clone(self):
        """A git clone of the working tree as it is now, which need not be in a repository itself."""
        git = ["git", f"--git-dir={self.dir / 'origin'}", "-c", "user.name=test", "-c", "user.email=test@localhost"]
        harness.run(*git, "init", "-q", status=0)
        harness.run(*git, "--work-tree=.", "add", ".", cwd=harness.ROOT, status=0)
        harness.run(*git, "--work-tree=.", "commit", "-qm", "Sources", cwd=harness.ROOT, status=0)
        harness.run("git", "clone", "-q", self.dir / "origin", self.dir / "sources", status=0)
        return self.dir / "sources"

    def path_without(self, *tools):
        for tool in tools:
            self.write(f"stubs/{tool}", f"#!/bin/sh\necho {tool} was run >&2\nexit 1\n").chmod(0o755)
        return {"PATH": f"{self.dir / 'stubs'}{os.pathsep}{os.environ['PATH']}"}

    def check_whole_job(self, prefix):
        work = self.dir / "work"
        work.mkdir()
        examples = prefix / "share/eb3c/examples"

        def run(*words, **settings):
            return harness.run(*words, cwd=work, **{"status": 0, **settings}).out

        eb3c = prefix / "bin/eb3c"
        run(eb3c, "init", "things")
        self.assertIn("proved removedAtHome", run(eb3c, "verify", "things.eb3"))
        self.assertEqual(run(eb3c, "run", "things.eb3", stdin='Add(1, "saw")\nLend(1, Ada)\nLent\n'), "ok\nok\nok {1}\n")
        run(eb3c, examples / "library.eb3", "-o", "out")
        run("make", JOBS, "-C", "out")
        answers = run(work / "out/library", "--db", "library.db", examples / "library.trace", status=1)
        self.assertEqual(harness.without_reasons(answers), (examples / "library.out").read_text())

    def test_from_a_git_clone(self):
        sources, stage = self.clone(), self.dir / "a stage"
        place = [f"DESTDIR={stage}", "PREFIX=/opt/eb3"]
        no_installer = self.path_without("apt-get", "sudo")
        harness.run("make", JOBS, "install", *place, cwd=sources, env=no_installer, status=0)
        prefix = shutil.copytree(stage / "opt/eb3", self.dir / "installed")
        for name in [
            "share/man/man1/eb3c.1",
            "share/bash-completion/completions/eb3c",
            "share/vim/vimfiles/syntax/eb3.vim",
            "share/eb3c/examples/lending.c",
            "share/doc/eb3c/docs/tutorial.md",
        ]:
            self.assertIn(name, files_under(prefix))
        self.write("a stage/opt/eb3/share/eb3c/examples/mine.eb3", "")
        harness.run("make", "uninstall", *place, cwd=sources, status=0)
        self.assertEqual(files_under(stage), ["opt/eb3/share/eb3c/examples/mine.eb3"])
        shutil.rmtree(sources)
        self.check_whole_job(prefix)

    def test_from_the_tarball(self):
        sources = self.clone()
        harness.run("make", "dist", cwd=sources, status=0)
        (tarball,) = sources.glob("build/eb3c-*.tar.gz")
        harness.run("tar", "-xf", tarball, cwd=self.dir, status=0)
        unpacked = self.dir / tarball.name.removesuffix(".tar.gz")
        tracked = harness.run("git", "ls-files", cwd=sources, status=0).out.splitlines()
        self.assertEqual(set(tracked) - set(files_under(unpacked)), set())
        shutil.rmtree(sources)
        without = self.path_without("re2c", "lemon")
        harness.run("make", JOBS, "install", f"PREFIX={self.dir / 'prefix'}", cwd=unpacked, env=without, status=0)
        shutil.rmtree(unpacked)
        self.check_whole_job(self.dir / "prefix")


class Packages(harness.TestCase):
    def packages(self, *words, hidden, status=0):
        """Runs make/packages.sh with a pkg-config that denies one library, and an apt-get that only records."""
        stubs = {
            "pkg-config": f'case "$*" in *{hidden}*) exit 1;; esac; exec {shutil.which("pkg-config")} "$@"',
            "apt-get": f'echo "$*" >> {shlex.quote(str(self.dir / "apt.log"))}',
            "sudo": 'exec "$@"',
        }
        for name, script in stubs.items():
            self.write(f"stubs/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
        path = {"PATH": f"{self.dir / 'stubs'}{os.pathsep}{os.environ['PATH']}"}
        return harness.run("make/packages.sh", *words, cwd=harness.ROOT, env=path, status=status)

    def test_installs_what_is_missing_and_says_so(self):
        result = self.packages("install", "build", hidden="libedit")
        self.assertEqual(result.out, "Installing the missing Debian packages: libedit-dev\n")
        self.assertRegex((self.dir / "apt.log").read_text(), r"update\n.* install libedit-dev\n$")

    def test_installs_nothing_when_all_is_there(self):
        self.assertEqual(self.packages("install", "build", "test", hidden="nothing").out, "")
        self.assertFalse((self.dir / "apt.log").exists())

    def test_a_plain_build_only_names_what_is_missing(self):
        self.assertIn("libsqlite3-dev", self.packages("check", hidden="sqlite3", status=1).err)
        self.assertIn("libpq-dev", self.packages("check", hidden="libpq").err)
        self.assertFalse((self.dir / "apt.log").exists())


class SharedFiles(harness.TestCase):
    def complete(self, line):
        words = [str(harness.EB3C), *line.split(" ")]
        script = f"""source {shlex.quote(str(SHARE / "eb3c.bash"))}
            COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
            _eb3c "$1" "${{@: -1}}" "${{@: -2:1}}"
            printf '%s\\n' "${{COMPREPLY[@]}}" """
        return sorted(harness.run("bash", "-c", script, "bash", *words, cwd=harness.ROOT, status=0).out.split())

    def test_bash_completion(self):
        self.assertEqual(self.complete("ver"), ["verify"])
        self.assertEqual(self.complete("check specs/lib"), ["specs/library.eb3"])
        self.assertEqual(self.complete("specs/library.eb3 --pr"), ["--prove"])
        self.assertEqual(self.complete("specs/library.eb3 -o gen"), ["generated"])
        self.assertEqual(self.complete("run specs/library.eb3 --jo"), ["--journal"])
        self.assertEqual(self.complete("run specs/library.eb3 --view "), ["catalogue", "desk"])
        self.assertEqual(self.complete("run specs/library.eb3 specs/library.t"), ["specs/library.trace"])

    def test_the_man_page_and_the_manual_have_every_command_and_option(self):
        man = harness.run("groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=300n", SHARE / "eb3c.1", status=0)
        self.assertEqual(man.err, "")
        overview = harness.eb3c("--help", status=0).out
        commands = re.findall(r"^  eb3c ([a-z]+)", overview, re.MULTILINE)
        helps = overview + "".join(harness.eb3c(command, "--help", status=0).out for command in commands)
        options = set(re.findall(r"^ +(-[-a-z]+)", helps, re.MULTILINE))
        self.assertIn("--serve", options)
        for page, text in {"eb3c.1": man.out, "commands.md": (harness.ROOT / "docs/commands.md").read_text()}.items():
            wanted = [*(f"eb3c {command}" for command in commands), *sorted(options)]
            self.assertEqual([word for word in wanted if word not in text], [], f"missing from {page}")

    def test_vim_colours_a_specification(self):
        spec = self.write("a.eb3", 'type A = NAT; // type\nf(type : DATE) : BOOL = type > 2026-01-31 or "//" = "";\n')
        places = [(1, 1), (1, 10), (1, 18), (2, 3), (2, 38), (2, 43), (2, 47)]
        groups = ", ".join(f"synIDattr(synID({line}, {column}, 1), 'name')" for line, column in places)
        harness.run(
            *["vim", "-Nes", "-u", "NONE", "-i", "NONE", "--cmd", f"set encoding=utf-8 runtimepath+={SHARE / 'vim'}"],
            *["--cmd", "filetype plugin on | syntax on", "-c", f"call writefile([{groups}, &makeprg], 'found')"],
            *["-c", "quit", spec],
            cwd=self.dir,
            status=0,
        )
        self.assertEqual(
            (self.dir / "found").read_text().splitlines(),
            ["eb3Declaration", "eb3Type", "eb3Comment", "", "eb3Date", "eb3Logic", "eb3Text", "eb3c check %:S"],
        )
