# SPDX-License-Identifier: GPL-3.0-or-later
"""An install into a private prefix, used with only the variables that it prints."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = os.environ["STBC_BUILD_DIR"]
C_EXAMPLES = '"$PREFIX"/share/doc/gr-stbc/examples/c'
BLOCK_PROGRAM = """#include <gnuradio/stbc/encoder.h>
int main() { return gr::stbc::encoder::make({"bhv", 4})->output_signature()->max_streams() != 4; }
"""


def install(prefix):
    # Naming the default component spares the install_manifest.txt of a real install.
    return subprocess.check_output(
        ["cmake", "--install", BUILD, "--prefix", prefix, "--component", "Unspecified"], text=True)


def local_links(markdown):
    """The files that a page links to or shows."""
    prose = re.sub(r"```.*?```|`[^`]*`", "", markdown, flags=re.DOTALL)
    targets = re.findall(r'(?:\]\(|^\[[^]]+\]: +|\b(?:src|href)=")([^\s)"#]+)', prose, re.MULTILINE)
    return [target for target in targets if ":" not in target]


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Runs a shell command as a user who has followed the install's advice."""
    prefix = tmp_path_factory.mktemp("prefix")
    printed = install(prefix)
    exports = re.findall(r"^ +(export .*)$", printed, re.MULTILINE)

    def run(command, folder):
        return subprocess.check_output(
            ["sh", "-ec", "\n".join(exports + [command])], cwd=folder, text=True,
            env={"PATH": os.defpath, "HOME": str(folder), "PREFIX": str(prefix)})

    return run


def test_example_and_command_run(shell, tmp_path):
    printed = shell(f"""grcc -o . "$PREFIX"/share/gnuradio/examples/stbc/1_check_link_4x2.grc
        {sys.executable} link_4x2.py -i link_4x2.py
        stbc sim --code silver --qam 4 --snr 0 --csv -""", tmp_path)
    assert "intact" in printed and "silver,4," in printed


def test_info_finds_every_part(shell, tmp_path):
    prefix = shell('realpath "$PREFIX"', tmp_path).strip()
    printed = shell("STBC_SIMD=plain stbc info", tmp_path)
    paths = re.findall(r"^  .{14}(.*)$", printed.split("\nPaths\n")[1], re.MULTILINE)
    assert len(paths) >= 10 and all(path.startswith(prefix + "/") for path in paths)
    assert re.search(r"in use +plain\n", printed) and re.search(r"GNU Radio +3\.10", printed)


def test_man_page_has_every_option(shell, tmp_path):
    page = shell("MANWIDTH=200 man --warnings stbc 2>&1", tmp_path)
    assert "warning" not in page.split("NAME")[0]
    listed = shell("stbc --help", tmp_path).split("Commands:\n")[1].split("\n\n")[0]
    for name in re.findall(r"^  (\w+)", listed, re.MULTILINE):
        section = re.search(rf"^   stbc {name}\n(.*?)^ {{0,3}}\S", page, re.M | re.S)[1]
        options = re.findall(r"^  (--\S+)", shell(f"stbc {name} --help", tmp_path), re.MULTILINE)
        assert set(options) <= set(section.split()) and (options or name == "info")


def test_manual_has_no_dead_links(shell, tmp_path):
    prefix = Path(shell('echo "$PREFIX"', tmp_path).strip())
    links = [(page, target) for page in prefix.rglob("*.md")
             for target in local_links(page.read_text())]
    assert len(links) > 50
    assert not [f"{page.relative_to(prefix)}: {target}" for page, target in links
                if not (page.parent / target).exists()]


def test_pkg_config(shell, tmp_path):
    printed = shell(f"""cc {C_EXAMPLES}/codewords.c $(pkg-config --cflags --libs stbc)
        ./a.out alamouti""", tmp_path)
    wrong, bits = map(int, re.search(r"(\d+) of (\d+) bits", printed).groups())
    # Four-branch maximum-ratio combining at 10 dB less 6 dB per bit and branch gives 1.04e-3.
    assert wrong / bits == pytest.approx(1.04e-3, rel=0.4)


def test_find_package_from_c(shell, tmp_path):
    printed = shell(f"cmake -S {C_EXAMPLES} -B . && cmake --build . && ./packets", tmp_path)
    assert re.findall(r"packet (\d), bhv at .* dB: (.*)", printed) == [
        ("0", "four antennas out"), ("1", "two antennas in"), ("2", "full rate")]


def test_find_package_from_cxx(shell, tmp_path):
    (tmp_path / "main.cc").write_text(BLOCK_PROGRAM)
    (tmp_path / "CMakeLists.txt").write_text("""cmake_minimum_required(VERSION 3.18)
        project(user C CXX)
        find_package(gnuradio-stbc 0.1 REQUIRED)
        add_executable(user main.cc)
        target_link_libraries(user gnuradio::gnuradio-stbc)""")
    shell("cmake -B build && cmake --build build && build/user", tmp_path)


def test_manual_quotes_the_c_examples():
    def words(text):
        return " ".join(text.split())

    programs = words("".join(path.read_text() for path in ROOT.glob("examples/c/*.c")))
    quotes = re.findall(r"```c\n(.*?)```", (ROOT / "docs/c-api.md").read_text(), re.DOTALL)
    assert quotes and not [quote for quote in quotes if words(quote) not in programs]


def test_uninstall_removes_its_own_files_only(tmp_path):
    install(tmp_path)
    package = next(tmp_path.glob("**/gnuradio/stbc/__init__.py")).parent
    subprocess.check_call([sys.executable, "-m", "compileall", "-q", package])
    mine = tmp_path / "share/gnuradio/examples/stbc/mine.grc"
    mine.touch()
    subprocess.check_call(["cmake", f"-DMANIFEST={BUILD}/install_manifest_Unspecified.txt",
                           "-P", ROOT / "cmake/Uninstall.cmake"], stdout=subprocess.DEVNULL)
    assert [path for path in tmp_path.rglob("*") if not path.is_dir()] == [mine]
    assert not package.exists()


@pytest.fixture
def spare_manifest():
    """cpack overwrites the record of a real install, which the uninstall target needs."""
    path = Path(BUILD, "install_manifest.txt")
    before = path.read_bytes() if path.exists() else None
    yield
    path.unlink(missing_ok=True)
    if before is not None:
        path.write_bytes(before)


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's tools")
def test_debian_package(tmp_path, spare_manifest):
    subprocess.check_call(["cpack", "-B", tmp_path, "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=zstd",
                           "-D", "CPACK_PACKAGE_CONTACT=test"], cwd=BUILD)
    package, = tmp_path.glob("gr-stbc_*.deb")
    depends = subprocess.check_output(["dpkg-deb", "-f", package, "Depends"], text=True)
    for needed in ("libgnuradio-runtime3.10", "libliquid", "libvolk", "libjansson", "gnuradio (<<",
                   f"python3 (<< 3.{sys.version_info.minor + 1})"):
        assert needed in depends
    files = subprocess.check_output(["dpkg-deb", "-c", package], text=True)
    assert "./usr/bin/stbc\n" in files and "/gnuradio/stbc/_native." in files
    # ./run deb has lintian check the rest, which needs a tree that is laid out for /usr.
    for name in ("copyright", "changelog.gz"):
        assert f"./usr/share/doc/gr-stbc/{name}\n" in files
    assert b"ldconfig" in subprocess.check_output(["dpkg-deb", "-I", package, "triggers"])
