"""
Builds the Debian packages from the working tree, boots them in QEMU with no network, and prints
what vm_guest.py finds there. The image, the packages and the logs are kept in build-vm.
"""
import argparse
import hashlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import TextIO

from vm_guest import PORT, TRIALS

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parents[1]
WORK = ROOT / "build-vm"
PATIENCE_SECONDS = 300  # for each message from the guest


def build_packages() -> list[Path]:
    """Builds them again only if a file that goes into them has changed."""
    listing = subprocess.check_output(["git", "ls-files", "-zco", "--exclude-standard", ":!tests"],
                                      cwd=ROOT, text=True)
    names = sorted(name for name in listing.split("\0") if (ROOT / name).is_file())
    digest = hashlib.sha256(repr([(name, (ROOT / name).read_bytes()) for name in names]).encode())
    folder = WORK / "packages"
    stamp, source, log = folder / digest.hexdigest(), folder / "hiss", WORK / "build.log"
    if not stamp.exists():
        print("Building the packages", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        for name in names:
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)
        with log.open("w") as output:
            if subprocess.call(["dpkg-buildpackage", "-us", "-uc", "-b"], cwd=source, stdout=output,
                               stderr=output, env=os.environ | {"DEB_BUILD_OPTIONS": "nocheck"}):
                sys.exit(f"The build failed; see {log}")
        stamp.touch()
    return [path for name in ("hissd", "hiss", "hiss-remote")
            for path in folder.glob(f"{name}_*.deb")]


def fill_share(new: list[Path], old: list[Path]) -> None:
    share = WORK / "share"
    shutil.rmtree(share, ignore_errors=True)
    for name, packages in {"new": new, "old": old}.items():
        (share / name).mkdir(parents=True)
        for package in packages:
            shutil.copy(package, share / name)
    shutil.copy(BENCH / "vm_guest.py", share)


def qemu_command(kvm: bool, guest: int, monitor: int, trials: list[str]) -> list[str]:
    """To be run in WORK. The disk is a snapshot, so the image stays as it was made."""
    boot = ["root=/dev/vda rw console=ttyS0 quiet panic=-1 mitigations=off",
            "systemd.unit=multi-user.target systemd.wants=kernel-command-line.service",
            "systemd.run_success_action=none systemd.run_failure_action=poweroff",
            'systemd.run="mount -t 9p -o ro,trans=virtio,msize=262144 share /mnt"',
            f'systemd.run="python3 /mnt/vm_guest.py {" ".join(trials)}"']
    return ["qemu-system-x86_64", "-append", " ".join(boot), *f"""
        -nodefaults -nic none -display none -machine q35 -m 1G -smp 2
        {"-accel kvm -cpu host" if kvm else "-accel tcg"}
        -kernel kernel -initrd initrd -drive file=disk,format=raw,if=virtio,snapshot=on
        -serial file:console.log
        -virtfs local,path=share,mount_tag=share,security_model=none,readonly=on
        -chardev socket,id=guest,fd={guest}
        -device virtio-serial -device virtserialport,chardev=guest,name={PORT.name}
        -chardev socket,id=monitor,fd={monitor} -mon monitor,mode=control
        -audiodev none,id=sound -device intel-hda -device hda-duplex,audiodev=sound
        -device qemu-xhci""".split()]


def tell_qemu(monitor: TextIO, command: str, **arguments: str) -> None:
    print(json.dumps({"execute": command, "arguments": arguments}), file=monitor, flush=True)
    for line in monitor:
        reply = json.loads(line)
        if "error" in reply:
            sys.exit(f"QEMU refuses {command}: {reply['error']['desc']}")
        if "return" in reply:
            return
    sys.exit("QEMU has ended")


def follow(guest: TextIO, monitor: TextIO) -> set[str]:
    """Prints the guest's rows, and works its USB plug. Returns the trials that passed."""
    passed: set[str] = set()
    tell_qemu(monitor, "qmp_capabilities")
    for line in guest:
        match json.loads(line):
            case ["system", text]:
                print(f"{text}\n\n| Trial | Result |\n|---|---|", flush=True)
            case ["plug"]:
                tell_qemu(monitor, "device_add", driver="usb-audio", id="card", audiodev="sound")
            case ["unplug"]:
                tell_qemu(monitor, "device_del", id="card")
            case ["row", name, good, text]:
                print(f"| {TRIALS[name].__doc__} | {'' if good else 'FAILED: '}{text} |",
                      flush=True)
                if good:
                    passed.add(name)
            case ["done"]:
                break
    return passed


def boot(trials: list[str], kvm: bool) -> set[str]:
    version = subprocess.check_output(["qemu-system-x86_64", "--version"], text=True).split()[3]
    print(f"QEMU {version} {'with' if kvm else 'without'} KVM", flush=True)
    (guest, guest_end), (monitor, monitor_end) = socket.socketpair(), socket.socketpair()
    with guest_end, monitor_end:
        ends = guest_end.fileno(), monitor_end.fileno()
        qemu = subprocess.Popen(qemu_command(kvm, *ends, trials), cwd=WORK, pass_fds=ends)
    guest.settimeout(PATIENCE_SECONDS)
    monitor.settimeout(PATIENCE_SECONDS)
    try:
        return follow(guest.makefile("r"), monitor.makefile("rw"))
    except TimeoutError:
        sys.exit(f"The guest does not answer; see {WORK}/console.log")
    finally:
        qemu.kill()
        qemu.wait()


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/measure vm", description=__doc__)
    parser.add_argument("--upgrade-from", type=Path, action="append", default=[], metavar="DEB",
                        help="an earlier package; by default the new ones replace themselves")
    parser.add_argument("--no-kvm", action="store_true", help="where a nested KVM does not work")
    parser.add_argument("trials", nargs="*", metavar="TRIAL", help=", ".join(TRIALS))
    arguments = parser.parse_args()
    if unknown := set(arguments.trials) - set(TRIALS):
        parser.error(f"no such trial: {', '.join(unknown)}")
    if missing := [str(path) for path in arguments.upgrade_from if not path.is_file()]:
        parser.error(f"no such file: {', '.join(missing)}")
    trials = [name for name in TRIALS if name in (arguments.trials or TRIALS)]
    start = time.monotonic()
    if subprocess.call([BENCH / "vm-image", WORK], stdout=sys.stderr):
        sys.exit("The image could not be made")
    packages = build_packages()
    fill_share(packages, arguments.upgrade_from or packages)
    passed = boot(trials, not arguments.no_kvm and os.access("/dev/kvm", os.R_OK | os.W_OK))
    print(f"\n{len(passed)} of {len(trials)} trials passed in {time.monotonic() - start:.0f} s")
    if failed := [name for name in trials if name not in passed]:
        sys.exit(f"Not passed: {' '.join(failed)}; see {WORK}/console.log")


if __name__ == "__main__":
    main()
