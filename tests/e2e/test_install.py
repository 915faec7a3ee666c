import os
import subprocess

import pytest
from harness import BINARY, ROOT, SANITIZED

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized library needs a sanitized program")
EXAMPLE = ROOT / "docs" / "examples" / "heat.c"


def shell(command, folder, **variables):
    done = subprocess.run(command, shell=True, cwd=folder, env={**os.environ, **variables}, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_the_c_example_builds_against_the_installed_library(tmp_path):
    shell(f"cmake --install '{BINARY.parent}' --prefix prefix", tmp_path)
    assert (tmp_path / "prefix/share/man/man1/burgersd.1").exists()
    libraries = next(tmp_path.rglob("libburgers.so")).parent
    (tmp_path / "CMakeLists.txt").write_text(
        f'cmake_minimum_required(VERSION 3.22)\nproject(heat C)\nfind_package(burgers 0.1 REQUIRED)\n'
        f'add_executable(heat "{EXAMPLE}")\ntarget_link_libraries(heat burgers::burgers)\n')
    for command in (f"cc -Wall -Wpedantic -Werror '{EXAMPLE}' $(pkg-config --cflags --libs burgers) && ./a.out",
                    "cmake -B b -DCMAKE_PREFIX_PATH=$PWD/prefix && cmake --build b && b/heat"):
        printed = shell(command, tmp_path, PKG_CONFIG_PATH=f"{libraries}/pkgconfig", LD_LIBRARY_PATH=libraries)
        assert printed.endswith("u(0.5, 1) = 0.372708\n")
    exported = shell("nm -D --defined-only --format=just-symbols libburgers.so", libraries).split()
    assert all(name.startswith("bg_") for name in exported)


def test_the_package_has_its_dependencies_and_a_sound_unit(tmp_path):
    shell(f"cpack --config '{BINARY.parent}/CPackConfig.cmake' -B . && dpkg-deb -x *.deb root", tmp_path)
    depends = shell("dpkg-deb -f *.deb Depends", tmp_path)
    assert all(name in depends for name in ("libmicrohttpd12", "libjansson4", "libsqlite3-0", "libsleef3", "libpq5"))
    unit = (tmp_path / "root/usr/lib/systemd/system/burgersd.service").read_text()
    assert "\nStartLimitIntervalSec=0\n" in unit, "it must keep trying while its database is down"
    (tmp_path / "burgersd.service").write_text(unit.replace("=/usr/bin/", f"={tmp_path}/root/usr/bin/"))
    assert shell("systemd-analyze verify --man=no --recursive-errors=no ./burgersd.service", tmp_path) == ""
    shell("systemd-analyze security --offline=yes --threshold=20 ./burgersd.service", tmp_path)


def test_the_binary_is_hardened():
    headers = shell(f"readelf -W -h -l -d --dyn-syms '{BINARY}'", ROOT)
    assert all(mark in headers for mark in ("DYN", "GNU_RELRO", "BIND_NOW", "__stack_chk_fail", "printf_chk"))
    assert "RWE" not in headers
