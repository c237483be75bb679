(* Groups of agents. Agents are numbered, and a group is a list whose order does not matter.
   Nothing here is about cycles, and the page takes all of it for granted. *)
Require Export List Permutation ZArith Lia.
Export ListNotations.
Open Scope Z_scope.

Definition same (x y : nat) : nat := if Nat.eq_dec y x then 1%nat else 0%nat.

Fixpoint count (x : nat) (group : list nat) : nat :=
  match group with [] => 0%nat | y :: rest => (same x y + count x rest)%nat end.

Lemma count_app x A B : count x (A ++ B) = (count x A + count x B)%nat.
Proof. induction A; simpl; lia. Qed.

Lemma permutation_count A B : Permutation A B <-> forall x, count x A = count x B.
Proof.
  assert (E : forall x l, count_occ Nat.eq_dec l x = count x l).
  { induction l as [|y l]; simpl; unfold same; [|destruct (Nat.eq_dec y x)]; lia. }
  rewrite (Permutation_count_occ Nat.eq_dec).
  split; intros H x; specialize (H x); rewrite ?E in *; exact H.
Qed.

(* Proves that two groups hold the same agents, from the facts of that kind at hand. *)
Ltac regroup :=
  apply permutation_count; let x := fresh in intro x;
  repeat match goal with
  | H : Permutation _ _ |- _ =>
      apply (fun P => proj1 (permutation_count _ _) P x) in H; revert H
  end;
  repeat (rewrite count_app || cbn [count]); lia.

(* Arithmetic that knows the sizes of the groups. *)
Ltac sizes :=
  repeat match goal with
  | H : Permutation _ _ |- _ => apply Permutation_length in H; revert H
  end;
  repeat (rewrite app_length || rewrite seq_length || rewrite map_length || cbn [length] in * );
  lia.

Lemma all_regrouped {P : nat -> Prop} {A B} : Permutation A B -> Forall P A -> Forall P B.
Proof. intros E. now rewrite E. Qed.

Lemma all_but_one {P : nat -> Prop} {A x B} :
  Permutation A (x :: B) -> Forall P A -> P x /\ Forall P B.
Proof. intros E. rewrite E. apply Forall_cons_iff. Qed.

Lemma all_both {P Q R : nat -> Prop} {A} :
  Forall P A -> Forall Q A -> (forall x, P x -> Q x -> R x) -> Forall R A.
Proof. rewrite !Forall_forall. auto. Qed.

Lemma all_weaken {P Q : nat -> Prop} {A} : Forall P A -> (forall x, P x -> Q x) -> Forall Q A.
Proof. rewrite !Forall_forall. auto. Qed.

Lemma take_out (x : nat) A : In x A -> exists rest, Permutation A (x :: rest).
Proof. intros (B & C & ->)%in_split. exists (B ++ C). regroup. Qed.

Lemma sort_out (P Q : nat -> Prop) A :
  Forall (fun x => P x \/ Q x) A ->
  exists B C, Permutation A (B ++ C) /\ Forall P B /\ Forall Q C.
Proof.
  induction 1 as [|x A [Px|Qx] _ (B & C & E & HB & HC)].
  - now exists [], [].
  - exists (x :: B), C. split; [regroup|auto].
  - exists B, (x :: C). split; [regroup|auto].
Qed.

Lemma one_or_all (P Q : nat -> Prop) A :
  Forall (fun x => P x \/ Q x) A ->
  (exists x rest, Permutation A (x :: rest) /\ P x) \/ Forall Q A.
Proof.
  intros ([|x B] & C & E & HB & HC)%sort_out.
  - right. now rewrite E.
  - left. exists x, (B ++ C). now inversion HB.
Qed.

Lemma least (f : nat -> Z) A :
  (1 <= length A)%nat -> exists x, In x A /\ Forall (fun y => f x <= f y) A.
Proof.
  induction A as [|x [|x' A] IH]; intros H; [sizes| |].
  - exists x. split; [now left|]. constructor; [lia|auto].
  - destruct IH as (y & Hy & Hall); [sizes|]. destruct (Z_le_gt_dec (f x) (f y)).
    + exists x. split; [now left|]. constructor; [lia|]. apply (all_weaken Hall). lia.
    + exists y. split; [now right|]. constructor; [lia|auto].
Qed.

(* The last integer of the run, from p on, that passes a test. It looks no further than p + d. *)
Fixpoint last_passing (test : Z -> bool) (p : Z) (d : nat) : Z :=
  match d with
  | O => p
  | S d => if test (p + 1) then last_passing test (p + 1) d else p
  end.

Lemma last_passing_spec test d : forall p,
  test p = true -> test (p + Z.of_nat d) = false ->
  test (last_passing test p d) = true /\ test (last_passing test p d + 1) = false.
Proof.
  induction d as [|d IH]; intros p Hp Hd; cbn [last_passing].
  - rewrite Z.add_0_r in Hd. congruence.
  - destruct (test (p + 1)) eqn:E; auto. apply IH; auto. rewrite <- Hd. f_equal. lia.
Qed.

Lemma crossing (f : Z -> Z) bound p q :
  p <= q -> f p < bound <= f q -> exists z, f z < bound <= f (z + 1).
Proof.
  intros Hpq H. set (test := fun z => f z <? bound).
  exists (last_passing test p (Z.to_nat (q - p))).
  destruct (last_passing_spec test (Z.to_nat (q - p)) p) as [A B].
  - unfold test. lia.
  - replace (p + _) with q by lia. unfold test. lia.
  - apply Z.ltb_lt in A. apply Z.ltb_ge in B. lia.
Qed.
