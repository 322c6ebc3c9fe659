"""A short seeded run of scripts/fuzz.py, with bounds checks on."""

TARGETS = {"decode", "exact", "probe", "truncate", "metadata", "design", "netpbm", "bmp", "npy"}


def test_mutated_files_cause_no_fault(fuzz_run):
    status, output = fuzz_run
    assert status == 0, output
    rows = [line.split() for line in output.splitlines()]
    for outcome in "accepted", "FormatError":
        assert {row[0] for row in rows if outcome in row} == TARGETS
