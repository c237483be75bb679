"""The suite of agents who nearly agree."""

import zlib

from benchmarks import agreeing


def test_a_seed_keeps_its_cases():
    cases = list(agreeing.cases(0))
    text = repr([(case.name, case.edges, case.instance.to_dict()["valuations"]) for case in cases])
    assert (len(cases), zlib.crc32(text.encode())) == (46, 3447691522)


def test_a_time_out_is_not_counted_as_settled(capsys):
    agreeing.alone(agreeing.cases(0, "figure-2-54"), 0)
    assert "| near-counterexamples | 0 of 1 |" in capsys.readouterr().out
