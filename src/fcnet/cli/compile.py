"""``fcnet compile``."""

from typing import Annotated

from typer import Option

from fcnet.cli import output
from fcnet.errors import InputError


def command(
    quiet: Annotated[bool, Option("--quiet", help="Print no progress.")] = False,
) -> None:
    """Compile all kernels now, so that no solve has to. Run it when you build a container."""
    import numba

    from fcnet._jit import ahead
    from fcnet._jit.cache import is_shipped
    from fcnet._jit.decorators import KERNELS
    from fcnet._jit.table import TableType
    from fcnet.plugin import registry

    registry.installed()  # This imports the plugins, and with them their kernels.
    kinds = TableType(generalized=False), TableType(generalized=True)
    jobs = ahead.missing_jobs(list(KERNELS.values()), kinds)
    # The child starts from the other end, and the two meet in the middle.
    with ahead.child_compiling(jobs[::-1]):
        for number, job in enumerate(jobs, start=1):
            if not quiet:
                output.say(f"compiling {number} of {len(jobs)}: {job.name}")
            try:
                ahead.compile_job(job)
            except numba.NumbaError:
                if is_shipped(KERNELS[job.name].py_func):
                    raise
                output.say(f"{job.name} does not compile for the types in its annotations")
                continue
            if not ahead.was_stored(job):
                raise InputError(
                    f"the code of {job.name} could not be kept; "
                    "set NUMBA_CACHE_DIR to a folder that has room and can be written to"
                )
    output.answer([f"{len(jobs)} kernels compiled\n" if jobs else "all kernels are compiled\n"])
