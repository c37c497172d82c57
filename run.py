"""Set the course up in .venv, then open it or test it.

    python run.py [JupyterLab options]           open the course
    python run.py test [pytest options]          run the quick tests, every notebook among them
    python run.py test --all [pytest options]    run all the tests

The first run needs the network. Later ones do not.
"""

# Any Python must be able to parse this file, so as to be told that it is too old.
# Hence type comments, and no f-strings.
import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys

ROOT = os.path.dirname(os.path.abspath(__file__))
VENV = os.path.join(ROOT, ".venv")
BIN = os.path.join(VENV, "Scripts" if os.name == "nt" else "bin")
PYTHON = os.path.join(BIN, "python.exe" if os.name == "nt" else "python")
STAMP = os.path.join(VENV, "mccourse-setup.json")
LOCK = os.path.join(VENV, "mccourse-setup.lock")
LOG = os.path.join(VENV, "mccourse-setup.log")
PACKAGES_A_LINE = 40
INPUTS = (
    "pyproject.toml",
    "constraints.txt",
    "jupyter-config/server.json",
    "jupyter-config/lab-settings.json",
    "jupyter-config/deck-keys/package.json",
    "jupyter-config/deck-keys/static/remoteEntry.js",
)
# The workers fill the cores already, so each gets one thread of whichever BLAS NumPy has.
BLAS_THREADS = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# glibc then keeps the memory of a freed array for the next one, instead of faulting it in anew.
KEEP_MEMORY = dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), str(2**28))
DOWNLOADS_OVER = r"installing collected packages|prepared \d+ package"  # pip's words, and uv's
NO_NETWORK = "The packages could not be downloaded: check the network, and any proxy."
NO_COMPILER = (
    "A package has no ready-made wheel for this machine and this Python, and there is no working "
    "compiler to build it. Use another version of Python (64-bit), or install a compiler."
)
COMPILER_SIGNS = (
    "compiler",
    "microsoft visual c++",
    "xcrun: error",
    "running build_ext",
    "python.h",
)
LONG_PATH = "A path is too long: move this folder to a shorter one, such as C:\\mccourse."
WINDOWS_PATH_LIMIT = 259
LONGEST_INSTALLED_PATH = 162  # characters after this folder's own; it is a file of JupyterLab
CAUSES = (
    (
        ("no space left", "not enough space", "disk quota"),
        "The disk is full: about 1 GB is needed.",
    ),
    (("long path", "name too long", "extension is too long"), LONG_PATH),
    (("ensurepip",), "This Python has no venv module. On Debian or Ubuntu, install python3-venv."),
    (COMPILER_SIGNS, NO_COMPILER),
    (("permission denied", "access is denied"), "A file is locked or read-only. Is Jupyter open?"),
    (
        ("connection", "name resolution", "dns error", "timed out", "proxy", "certificate"),
        NO_NETWORK,
    ),
    (("no matching distribution", "no solution found"), "A pinned package could not be found."),
)


class SetupError(Exception):
    pass


def fingerprint():
    # type: () -> str
    digest = hashlib.sha256()
    for name in INPUTS:
        with open(os.path.join(ROOT, name), "rb") as file:
            digest.update(file.read())
    return digest.hexdigest()


def read_stamp():
    # type: () -> dict
    try:
        with open(STAMP, encoding="utf-8") as file:
            return dict(json.load(file))
    except (OSError, ValueError, TypeError):
        return {}


def write_stamp(stamp):
    # type: (dict) -> None
    with open(STAMP, "w", encoding="utf-8") as file:
        json.dump(stamp, file)


def step(what, command):
    # type: (str, list[str]) -> None
    """Run one step of the set-up, with its output in the log, and name the cause if it fails."""
    say(what + "...")
    said, fetched = [], 0
    with open(LOG, "a", encoding="utf-8") as log:
        log.write("== " + what + "\n")
        with subprocess.Popen(
            command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
        ) as process:
            for line in process.stdout or ():
                log.write(line)
                log.flush()
                said.append(line)
                if line.startswith("Collecting "):
                    fetched += 1
                    if fetched % PACKAGES_A_LINE == 0:
                        say("  " + str(fetched) + " packages found")
                elif re.match(DOWNLOADS_OVER, line, re.I):
                    say("  downloaded; unpacking")
    where = "\nAll that it printed is in " + LOG
    if process.returncode < 0:
        raise SetupError(what + " was killed. The machine may be short of memory." + where)
    if process.returncode:
        # A download that was retried and then succeeded is not the cause.
        since_downloads = re.split(DOWNLOADS_OVER, "".join(said), flags=re.I)[-1]
        text = "\n".join(since_downloads.splitlines()[-60:])
        causes = (cause for signs, cause in CAUSES if any(sign in text.lower() for sign in signs))
        for line in text.strip().splitlines()[-5:]:
            say("  " + line[:200])
        # Windows may report a path that is too long as a file that it cannot find.
        is_deep = len(ROOT) + LONGEST_INSTALLED_PATH > WINDOWS_PATH_LIMIT and limits_paths()
        cause = next(causes, LONG_PATH if is_deep else "Its last lines are printed above.")
        raise SetupError(what + " failed. " + cause + where)


def say(line):
    # type: (str) -> None
    print(line.encode("ascii", "replace").decode())
    sys.stdout.flush()


def venv_python():
    # type: () -> str
    """Such as "cpython-312", which a system upgrade can change; empty if it does not start."""
    command = [PYTHON, "-I", "-S", "-c", "import sys; print(sys.implementation.cache_tag)"]
    try:
        return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def claim_venv():
    # type: () -> None
    """Make sure that .venv is a folder, and one that may be emptied."""
    if not os.path.lexists(VENV):
        os.makedirs(VENV, exist_ok=True)
    marked = os.path.exists(LOCK) or os.path.exists(os.path.join(VENV, "pyvenv.cfg"))
    if not marked and (not os.path.isdir(VENV) or os.listdir(VENV)):
        raise SetupError(VENV + " is not a virtual environment: move it away.")


def limits_paths():
    # type: () -> bool
    """Windows does, unless its administrator has allowed long ones."""
    if sys.platform == "win32":
        import winreg

        try:
            place = r"SYSTEM\CurrentControlSet\Control\FileSystem"
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
                return not winreg.QueryValueEx(key, "LongPathsEnabled")[0]
        except OSError:
            return True
    return False


def lock(descriptor):
    # type: (int) -> None
    """The system lets go of the lock when this process ends, so none is ever left stale."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        pass
    except OSError:
        return  # some network drives have no locks
    else:
        return
    raise SetupError("Another run.py is setting this folder up: let it finish.")


def make_venv():
    # type: () -> None
    python = sys.executable
    if os.path.realpath(sys.prefix) == os.path.realpath(VENV):
        if os.name == "nt":
            raise SetupError("Windows cannot remake .venv while it is in use: type deactivate.")
        python = getattr(sys, "_base_executable", python)  # ours is about to be deleted
    # The lock file stays: it marks the folder as ours, wherever the clearing is stopped.
    for entry in list(os.scandir(VENV)):
        if entry.is_dir(follow_symlinks=False):
            shutil.rmtree(entry.path)
        elif entry.path != LOCK:
            os.remove(entry.path)
    step("Making the environment .venv", [python, "-m", "venv", os.path.realpath(VENV)])


def install(extras):
    # type: (list[str]) -> None
    uv = shutil.which("uv")
    if uv:
        command = [uv, "pip", "install", "--python", PYTHON, "--compile-bytecode"]
        command += ["--reinstall-package", "mccourse"]
    else:
        command = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    # Relative paths: installers split a constraints path at its spaces.
    project = ".[" + ",".join(extras) + "]" if extras else "."
    step(
        "Installing the packages (a few minutes, once)", command + ["-c", INPUTS[1], "-e", project]
    )


def wanted_stamp(stamp, extras):
    # type: (dict, list[str]) -> dict
    """Extras are only ever added, so that going between the two commands installs nothing."""
    return {
        "root": os.path.realpath(ROOT),
        "python": venv_python(),
        "inputs": fingerprint(),
        "extras": sorted(set(extras) | set(stamp.get("extras", []))),
    }


def update(extras):
    # type: (list[str]) -> None
    stamp = read_stamp()
    wanted = wanted_stamp(stamp, extras)
    sound = all(stamp.get(key) == wanted[key] for key in ("root", "python"))
    # An installer that is stopped can leave half a package, so until it ends nothing is trusted.
    for path in (STAMP, LOG):
        if os.path.exists(path):
            os.remove(path)
    if not sound:
        make_venv()
    try:
        install(wanted["extras"])
    except SetupError as error:
        if sound and NO_NETWORK in str(error):
            write_stamp(stamp)  # nothing was unpacked: what worked offline still does
        raise
    write_stamp(dict(wanted, python=venv_python()))


def set_up(extras):
    # type: (list[str]) -> None
    stamp = read_stamp()
    if stamp != wanted_stamp(stamp, extras):
        claim_venv()
        with open(LOCK, "ab") as file:
            lock(file.fileno())
            update(extras)


def run(arguments, **variables):
    # type: (list[str], str) -> int
    environment = dict(os.environ, VIRTUAL_ENV=VENV, JUPYTER_PREFER_ENV_PATH="1", **variables)
    environment["PATH"] = BIN + os.pathsep + environment.get("PATH", "")
    command = [PYTHON, "-m"] + arguments
    os.chdir(ROOT)
    sys.stdout.flush()
    if os.name != "nt":
        os.execve(PYTHON, command, environment)
    process = subprocess.Popen(command, env=environment)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the child to answer
    return process.wait()


def main(arguments):
    # type: (list[str]) -> int
    if sys.version_info < (3, 11):  # noqa: UP036
        version = sys.version.split()[0]
        sys.exit("mccourse needs Python 3.11 or newer, and this is " + version + ".")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    testing = arguments[:1] == ["test"]
    try:
        set_up(["test"] if testing else [])
    except (SetupError, OSError) as error:
        sys.exit("\n" + str(error) + "\nPut that right, then run the same command again.")
    except KeyboardInterrupt:
        sys.exit("\nThe set-up was interrupted. Run the same command again to redo it.")
    if testing:
        pytest = ["pytest", "--nbval-lax", "--nbval-current-env", "--dist", "loadscope"]
        # In their own order the slow browser tests start first, and do not finish alone.
        pytest += ["--no-loadscope-reorder", "-n", "auto", "--maxprocesses", "8"]
        # UTF-8, since tests read files that Windows would take for a legacy code page.
        variables = dict(dict.fromkeys(BLAS_THREADS, "1"), PYTHONUTF8="1", **KEEP_MEMORY)
        options = [option for option in arguments[1:] if option != "--all"]
        if "--all" not in arguments:
            pytest.append("--quick")
        return run(pytest + options, **variables)
    return run(["mccourse", "lab", ROOT] + arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
