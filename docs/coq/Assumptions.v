(* `make test-theory` fails unless both answers are "Closed under the global context". *)
Require ThreeQuartersStatement ThreeQuarters TheoremB.

Check ThreeQuarters.three_quarters : ThreeQuartersStatement.three_quarters_statement.

Print Assumptions ThreeQuarters.three_quarters.
Print Assumptions TheoremB.three_quarters_is_tight.
