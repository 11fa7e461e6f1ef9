#!/bin/sh
# Finds the Debian packages that a job lacks. It looks for what a package provides, not for its name,
# so a tool that came another way counts.
#
#   packages.sh check             names what the build lacks, and fails if that is required
#   packages.sh install JOB...    installs what the jobs lack: build, prove, test, lint, fuzz or bench
set -eu

has() { command -v "$1" >/dev/null 2>&1; }
has_library() { "${PKG_CONFIG:-pkg-config}" --exists "$1" 2>/dev/null; }
has_header() { echo "#include <$1>" | ${CC:-cc} -E - >/dev/null 2>&1; }

is_present() {
    case $1 in
    gcc) compiler=${CC:-cc} && has "${compiler%% *}" ;;
    libc6-dev) has_header stdio.h ;;
    libcsv-dev) has_header csv.h ;;
    libpg-query-dev) has_header pg_query.h ;;
    pkg-config) has "${PKG_CONFIG:-pkg-config}" ;;
    re2c | lemon) [ -d prebuilt ] || has "$1" ;;
    libsqlite3-dev) has_library sqlite3 ;;
    libjansson-dev) has_library jansson ;;
    libcmocka-dev) has_library cmocka ;;
    libclang-rt-dev) has clang && ls "$(clang -print-runtime-dir)"/libclang_rt.fuzzer* >/dev/null 2>&1 ;;
    lib*-dev) has_library "${1%-dev}" ;;
    postgresql) has initdb || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 ;;
    chromium-driver) has chromedriver ;;
    graphviz) has dot ;;
    neovim) has nvim ;;
    pgbouncer) has pgbouncer || [ -x /usr/sbin/pgbouncer ] ;;
    python3-psycopg) /usr/bin/python3 -c "import psycopg" 2>/dev/null ;;
    groff-base) has groff ;;
    node-typescript) has tsc ;;
    *) has "$1" ;;
    esac
}

packages_for() {
    case $1 in
    required) echo gcc libc6-dev make pkg-config re2c lemon libsqlite3-dev ;;
    optional) echo libpq-dev libedit-dev libmicrohttpd-dev libjansson-dev libcsv-dev libpg-query-dev ;;
    build) packages_for required && packages_for optional ;;
    prove) echo z3 ;;
    test)
        echo python3 ccache libcmocka-dev postgresql pgbouncer python3-psycopg sqlite3 z3 chromium chromium-driver
        echo graphviz g++ git groff-base vim neovim
        ;;
    lint) echo clang-format clang-tidy libcmocka-dev mypy node-typescript shellcheck ;;
    fuzz) echo clang libclang-rt-dev ;;
    bench) echo python3 postgresql sqlite3 z3 wrk ;;
    *) echo "packages.sh: no job is called $1" >&2 && exit 2 ;;
    esac
}

# Each name has a space before it.
missing_for() {
    for job in "$@"; do packages_for "$job"; done | tr ' ' '\n' | sort -u | while read -r package; do
        is_present "$package" || printf ' %s' "$package"
    done
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

check() {
    if [ -n "$(missing_for required)" ]; then
        echo "eb3c cannot be built yet. Missing Debian packages:$(missing_for build)" >&2
        echo "Install them with apt-get, or run 'make demo', which installs them for you." >&2
        exit 1
    fi
    missing=$(missing_for optional)
    [ -z "$missing" ] || echo "Building without some of PostgreSQL, line editing, --serve, CSV and audit. They need:$missing" >&2
}

# The tests start a server of their own, so the package must not create one and leave it running.
without_main_cluster() {
    setting=/etc/postgresql-common/createcluster.d/eb3c.conf
    trap 'as_root rm -f "$setting"' EXIT
    trap 'exit 1' HUP INT TERM
    as_root mkdir -p "${setting%/*}"
    echo 'create_main_cluster = false' | as_root tee "$setting" >/dev/null
}

install_missing() {
    missing=$(missing_for "$@")
    [ -n "$missing" ] || return 0
    if ! has apt-get || { [ "$(id -u)" != 0 ] && ! has sudo; }; then
        echo "These Debian packages are missing, and installing them takes apt-get, and root or sudo:$missing" >&2
        exit 1
    fi
    echo "Installing the missing Debian packages:$missing"
    case "$missing " in *" postgresql "*) without_main_cluster ;; esac
    as_root apt-get -qq update || echo "The package lists could not be updated; trying those at hand." >&2
    # shellcheck disable=SC2086 # one word for each package
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -o Dpkg::Use-Pty=0 -o DPkg::Lock::Timeout=120 --no-install-recommends -y install $missing >/dev/null
}

case ${1:-} in
check) check ;;
install) shift && install_missing "$@" ;;
*) echo "usage: packages.sh check | install JOB..." >&2 && exit 2 ;;
esac
