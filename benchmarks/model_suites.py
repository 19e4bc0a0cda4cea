"""The suites on models that are more than a network."""

from runs import PEER

SECONDS = 60


def miplib(data):
    names = list(data.known("miplib"))
    ours = data.measure("miplib", names, "auto", SECONDS)
    columns = [
        data.gaps("miplib", names, "auto", SECONDS),
        data.gaps("miplib", names, PEER, SECONDS),
        data.gaps_of("miplib", names, [_highs_on_the_file(data, name) for name in names]),
        data.shortfalls("miplib", names, ours),
    ]
    yield "", "`auto`", "HiGHS, our formulation", "HiGHS, the file", "`auto`'s bound lies below by"
    yield ["---"] * 5
    for name, *gaps in zip(names, *columns, strict=True):
        yield name, *(f"{gap:.2f}" for gap in gaps)
    yield "Mean", *(f"{gaps.mean():.2f}" for gaps in columns)


def _highs_on_the_file(data, name):
    """Return what HiGHS reaches on one thread with the model as it is written."""
    import highspy  # noqa: PLC0415

    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(next((data.folder / "miplib").glob(f"{name}.*"))))
    for option, value in {"threads": 1, "time_limit": float(SECONDS), "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.run()
    return highs.getObjectiveValue()
