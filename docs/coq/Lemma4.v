(* Lemma 4: a scheme with s > r leads to an allocation. *)
Require Export Lemma3 Steps.

Section Majority.
Context `{Cycle}.

(* After trimming, one step lowers r, or two steps lower both s and r. *)
Lemma one_or_two_steps s r :
  some_scheme (S s) (S r) -> (1 <= s \/ 1 <= r)%nat ->
  allocation \/ some_scheme (S s) r \/ some_scheme s r.
Proof.
  intros [(r' & [= <-] & Sch)|Primed]%lemma_3%step_from_trim Sizes; [auto|].
  destruct Primed as (a & b & served & safe & risk & Sch & Hs & Hr & Behind).
  destruct (step_from_primed Sch Behind) as [Done|(e & x & risk' & P & _ & _ & Sch')]; [lia|auto|].
  right. right. apply (counted _ _ Sch'); sizes.
Qed.

Lemma none_at_risk s : some_scheme s 0 -> allocation.
Proof. intros (a & b & served & safe & [|] & Sch & _ & Hr); [exact (nobody_at_risk Sch)|easy]. Qed.

Lemma lemma_4 r : forall s, some_scheme s r -> (r < s)%nat -> allocation.
Proof.
  induction r as [|r IH]; intros s Sch Hs; [exact (none_at_risk _ Sch)|].
  destruct s as [|s]; [lia|].
  destruct (one_or_two_steps _ _ Sch) as [Done|[Sch'|Sch']]; [lia|auto|..]; apply (IH _ Sch'); lia.
Qed.

End Majority.
