def test_a_second_file_is_pointed_to_graph(run):
    outcome = run("divide", "farm.geojson", "farm.xlsx", status=2)
    assert "'farm.xlsx' is one file too many" in outcome.stderr and "--graph MAP" in outcome.stderr
