"""``fcnet compile``."""

from typing import Annotated

from typer import Option

from fcnet.cli import output
from fcnet.errors import FcnetError, InputError


def command(
    quiet: Annotated[bool, Option("--quiet", help="Print no progress.")] = False,
) -> None:
    """Compile all kernels now, so that no solve has to. Run it when you build a container."""
    from fcnet._jit import ahead
    from fcnet._jit.decorators import KERNELS
    from fcnet._jit.signatures import signature_of
    from fcnet.plugin import registry

    registry.installed()
    failures = ahead.import_kernels()
    jobs = ahead.missing_jobs(KERNELS.copy(), kinds=(False, True))
    # The child starts from the other end, and the two meet in the middle.
    with ahead.child_compiling(jobs[::-1]):
        for number, job in enumerate(jobs, start=1):
            if not quiet:
                output.say(f"compiling {number} of {len(jobs)}: {job.name}")
            if failure := ahead.compile_job(job):
                failures[job.name] = failure
            elif not ahead.was_stored(job):
                raise InputError(
                    f"the code of {job.name} could not be kept; "
                    "set NUMBA_CACHE_DIR to a folder that has room and can be written to"
                )
    reasons = {name: _first_lines(error) for name, error in failures.items()}
    for name, kernel in KERNELS.items():
        if signature_of(kernel, generalized=False) is None:
            reasons[name] = "its annotations do not give the type of every argument"
    for name, reason in reasons.items():
        output.say(f"{name} is left to compile at its first call: {reason}")
    if own := [name for name in failures if name.startswith(("fcnet.", "fcnet_plugins."))]:
        raise FcnetError(f"{len(own)} of fcnet's own kernels do not compile with this numba")
    output.answer([f"all {'other ' if reasons else ''}kernels are compiled\n"])


def _first_lines(error: BaseException) -> str:
    """Shorten an error. numba's gives the cause in its second line, and then runs on."""
    return " ".join([f"{type(error).__name__}:", *str(error).splitlines()[:2]])
