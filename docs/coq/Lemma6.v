(* "More safe agents": free arcs, and Lemma 6. *)
Require Export Lemma5.

Section Free.
Context `{Cycle}.

(* Some arc is t-free: it is enough for someone, and t agents have (n - 1)-splits of the rest. *)
Definition some_free t :=
  exists a b x spare others,
    Permutation everyone (spare ++ others) /\ length spare = t /\
    In x (spare ++ others) /\ enough x a b /\ Forall (fun y => is_safe y a b 1) spare.

(* Y runs from b to e. Her cut k is not inside Y, and she is safe after the step.
   Or it is, and she has an n-split of the lap that starts with the last good of Y. *)
Lemma cut_after_or_inside y a b e k :
  behind 2 y a b k -> poor y b (e - 1) -> (k < n)%nat ->
  is_safe y a e (S k) \/ has_split y n (e - 1) (e - 1 + m).
Proof.
  intros (c & C & B) Poor Hk. simpl in B. set (K := Z.of_nat k) in *.
  destruct (Z_le_gt_dec e (c K)); [left|right].
  - apply (own_bundles C _ K (Z.of_nat n - 1)); [lia|apply (within_lap C); lia|lia].
  - apply (split_add_first _ _ _ (c (K + 1))).
    + pose proof (four_poor_arcs C (c (K - 2)) (K - 2) (K + 1)).
      apply (g_ascends y), (g_ascends y) in B. apply (g_ascends y) in Poor. lia.
    + pose proof (lap_on C K (K + Z.of_nat n)).
      apply (own_bundles C _ (K + 1) (K + Z.of_nat n)); lia.
Qed.

Lemma lemma_6 s r :
  some_primed s r -> (1 <= s \/ 2 <= r)%nat ->
  allocation \/
  (exists r', (r' < r)%nat /\ some_scheme (S s) r') \/
  ((s + 2 <= r)%nat /\ some_free r).
Proof.
  intros (a & b & served & safe & risk & Sch & <- & <- & Behind) Sizes.
  destruct (step_from_primed Sch Behind Sizes)
    as [Done|(e & x & risk' & P & E & Poor & Sch')]; [auto|].
  destruct (le_lt_dec (length risk') (length safe)) as [Few|Many].
  { left. exact (lemmas_4_and_5 _ _ (counted _ _ Sch' eq_refl eq_refl) Few). }
  right. pose proof (groups _ _ _ _ _ Sch) as Groups.
  assert (Cases : Forall (fun y =>
    is_safe y a e (S (length served)) \/ has_split y n (e - 1) (e - 1 + m)) risk).
  { apply (all_both Behind Poor). intros y B Py. apply (cut_after_or_inside _ _ b); auto. sizes. }
  apply (all_but_one P) in Cases as [[Safe|Inside] [(y & rest & P' & Safe')|Inside']%one_or_all].
  1, 2: (* The taker of Y was safe before the step. *)
    left; exists (length risk'); split; [sizes|];
    refine (counted _ _ (count_as_safe [x] risk' Sch P _) eq_refl eq_refl); constructor; [|auto];
    apply (split_add_first _ _ _ _ _ E), (split_widen _ _ _ Safe); lia.
  - (* Another agent is safe after it. *)
    left. exists (length rest). split; [sizes|].
    refine (counted _ _ (count_as_safe [y] rest Sch' P' _) eq_refl eq_refl). auto.
  - right. split; [sizes|].
    assert (Splits : Forall (fun y => has_split y n (e - 1) (e - 1 + m)) risk) by (rewrite P; auto).
    destruct (shortest_after risk (e - 1)) as (w & f & Hw & Ew & Shortest); [sizes|].
    exists (e - 1), f, w, risk, (served ++ safe). repeat split; auto with datatypes; [regroup|].
    apply (all_both Splits Shortest). intros y O. apply (split_drop_first f O). sizes.
Qed.

End Free.
