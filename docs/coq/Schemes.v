(* "Schemes": the definition, being behind, and (i) and (ii). The arc I runs from a to b. *)
Require Export Lemma1.

Section Schemes.
Context `{Cycle}.

Notation is_safe x a b k := (has_split x (n - k) b (a + m)).

Record scheme (a b : Z) (served safe risk : list nat) : Prop := {
  groups : Permutation everyone (served ++ safe ++ risk);
  some_served : (1 <= length served)%nat;
  one_lap : b <= a + m;
  served_share : can_share served a b;
  safe_split : Forall (fun x => is_safe x a b (length served)) safe
}.

Definition behind (d : nat) x a b (k : nat) :=
  exists c, cuts x a c /\ b <= Nat.iter d (g x) (c (Z.of_nat k - Z.of_nat d)).

Definition all_behind d a b (served risk : list nat) :=
  Forall (fun x => behind d x a b (length served)) risk.

(* Some scheme has s safe agents and r at risk. *)
Definition some_scheme s r :=
  exists a b served safe risk, scheme a b served safe risk /\ length safe = s /\ length risk = r.

Definition some_behind d s r :=
  exists a b served safe risk,
    scheme a b served safe risk /\ length safe = s /\ length risk = r /\
    all_behind d a b served risk.

Definition some_trim := some_behind 1.
Definition some_primed := some_behind 2.

Lemma counted {a b served safe risk} s r :
  scheme a b served safe risk -> length safe = s -> length risk = r -> some_scheme s r.
Proof. now exists a, b, served, safe, risk. Qed.

Lemma nobody_at_risk {a b served safe} : scheme a b served safe [] -> allocation.
Proof.
  intros [P _ Lap Share Safe]. exists a. apply (@share_regroup _ (served ++ safe)); [|regroup].
  apply (share_join Share), (lemma_1 (n - length served)); [sizes|auto..].
Qed.

Lemma count_as_safe {a b served safe risk} more rest :
  scheme a b served safe risk -> Permutation risk (more ++ rest) ->
  Forall (fun x => is_safe x a b (length served)) more -> scheme a b served (more ++ safe) rest.
Proof. intros [] P More. split; auto; [regroup|now apply Forall_app]. Qed.

(* One agent takes an arc, and those with (n - 1)-splits of the rest are safe. *)
Lemma given_alone x a b safe risk :
  Permutation everyone (x :: safe ++ risk) -> enough x a b -> b <= a + m ->
  Forall (fun y => is_safe y a b 1) safe -> scheme a b [x] safe risk.
Proof. split; auto. now apply share_alone. Qed.

(* (i): she is safe if she is 3-behind. *)
Lemma behind_safe x a b k : behind 3 x a b k -> (k < n)%nat -> is_safe x a b k.
Proof.
  intros (c & C & B) Hk. simpl in B. set (K := Z.of_nat k) in *.
  apply (split_add_first _ _ _ (c K)).
  - pose proof (g_ascends x _ _ B). pose proof (four_poor_arcs C (c (K - 3)) (K - 3) K). lia.
  - apply (own_bundles C _ K (Z.of_nat n - 1)); [lia|apply (within_lap C); lia|lia].
Qed.

Lemma all_behind_safe {a b served safe risk} :
  scheme a b served safe risk -> all_behind 3 a b served risk -> allocation.
Proof.
  intros Sch Behind. destruct risk as [|x risk]; [exact (nobody_at_risk Sch)|].
  eapply nobody_at_risk, (count_as_safe (x :: risk) [] Sch); [regroup|].
  apply (all_weaken Behind). intros y B. apply behind_safe; [auto|]. destruct Sch. sizes.
Qed.

(* (ii): she is 1-behind, or thrifty. *)
Definition thrifty x a b k := has_split x k (a + 1) b.

Lemma behind_or_thrifty x a b k : (1 <= k)%nat -> behind 1 x a b k \/ thrifty x a b k.
Proof.
  intros Hk. destruct (has_cuts x a) as [c C]. pose proof (after_start C).
  destruct (Z_le_gt_dec b (g x (c (Z.of_nat k - 1)))); [left; now exists c|right].
  apply (split_add_last _ _ _ (c (Z.of_nat k - 1))); [|lia].
  apply (own_bundles C _ 0 (Z.of_nat k - 1)); lia.
Qed.

(* A further gift that is poor for her puts her one more behind. *)
Lemma behind_poor d x a b e k : behind d x a b k -> poor x b e -> behind (S d) x a e (S k).
Proof.
  intros (c & C & B) P. exists c. split; [auto|].
  replace (Z.of_nat (S k) - Z.of_nat (S d)) with (Z.of_nat k - Z.of_nat d) by lia.
  apply (g_ascends x) in B. exact (Z.le_trans _ _ _ P B).
Qed.

(* She is k-behind if I without its first good is k poor arcs. *)
Lemma behind_all_poor x a b k : b <= Nat.iter k (g x) (a + 1) -> behind k x a b k.
Proof.
  intros B. destruct (has_cuts x a) as [c C]. exists c. split; [auto|].
  rewrite Z.sub_diag. apply (Z.le_trans _ _ _ B). pose proof (after_start C). clear B.
  induction k; simpl; [lia|now apply g_ascends].
Qed.

End Schemes.

Notation is_safe x a b k := (has_split x (n - k) b (a + m)).
