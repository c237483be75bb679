(* Lemma 3: for every scheme there is a trim one with the same s and r. *)
Require Export Lemma2 Schemes.

Section Trim.
Context `{Cycle}.

(* Thrifty agents at risk are exchanged one by one, until none is left or I can lose a good. *)
Lemma trim_or_shorten a b safe k : forall todo served done,
  length served = k -> scheme a b served safe (todo ++ done) ->
  Forall (fun x => behind 1 x a b k) done ->
  some_trim (length safe) (length (todo ++ done)) \/
  exists served' risk,
    scheme (a + 1) b served' safe risk /\ length risk = length (todo ++ done).
Proof.
  induction todo as [|x todo IH]; intros served done Hk Sch Behind.
  { left. subst k. now exists a, b, served, safe, done. }
  pose proof Sch as [P Some Lap Share Safe].
  destruct (lemma_2 a b k (fun y => thrifty y a b k) (fun y => behind 1 y a b k))
    with (x := x) (served := served) as [Thrifty|(y & served' & P' & By & Share')]; auto.
  - intros y. apply or_comm, behind_or_thrifty. lia.
  - intros y O. apply (split_widen _ _ _ O); lia.
  - right. exists served, ((x :: todo) ++ done). split; [|auto].
    inversion Thrifty as [|? ? Own Others].
    split; auto; [lia|apply (lemma_1 k); auto; apply (split_ends Own)|].
    apply (all_weaken Safe). intros y O. apply (split_widen _ _ _ O); lia.
  - assert (Hk' : length served' = k) by sizes.
    replace (length ((x :: todo) ++ done)) with (length (todo ++ y :: done)) by sizes.
    apply (IH served'); auto. split; auto; [regroup|lia|now rewrite Hk', <- Hk].
Qed.

Lemma lemma_3 s r : some_scheme s r -> some_trim s r.
Proof.
  intros (a & b & served & safe & risk & Sch & <- & <-).
  assert (Bound : exists goods, b - a < Z.of_nat goods) by (exists (S (Z.to_nat (b - a))); lia).
  destruct Bound as [goods Bound]. revert a served risk Sch Bound.
  induction goods as [|goods IH]; intros a served risk Sch Bound.
  - pose proof (share_ends (served_share _ _ _ _ _ Sch)). lia.
  - rewrite <- (app_nil_r risk) in *.
    destruct (trim_or_shorten _ _ _ _ _ _ _ eq_refl Sch)
      as [Trim|(served' & risk' & Sch' & <-)]; auto.
    apply (IH _ _ _ Sch'). lia.
Qed.

End Trim.
