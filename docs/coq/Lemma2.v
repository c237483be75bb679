(* Lemma 2, by the rounds that `_exchange` in three_quarters.py runs. *)
Require Export Lemma1.

Section Exchange.
Context `{Cycle} (a b : Z) (k : nat).

(* Gifts are listed from the last to the first, each as its taker and the border where it ends. *)
Notation takers gifts := (map (@fst nat Z) gifts).

Definition border (gifts : list (nat * Z)) := match gifts with [] => a | (_, e) :: _ => e end.

Fixpoint dealt gifts :=
  match gifts with
  | [] => True
  | (x, e) :: earlier => enough x (border earlier) e /\ dealt earlier
  end.

(* What the reserve keeps true: a (k - j)-split of the path after the j-th border, for every j. *)
Fixpoint keeps_up x gifts :=
  has_split x (k - length gifts) (border gifts) b /\
  match gifts with [] => True | _ :: earlier => keeps_up x earlier end.

(* Every round lowers this: the sum of the borders, counted from a, plus the number of gifts. *)
Fixpoint rounds_left (gifts : list (nat * Z)) :=
  match gifts with [] => 0 | (_, e) :: earlier => e - a + 1 + rounds_left earlier end.

Lemma dealt_share gifts : dealt gifts -> can_share (takers gifts) a (border gifts).
Proof.
  induction gifts as [|[x e] earlier IH]; simpl.
  - exists []. split; [auto|simpl; lia].
  - intros [E D]. apply (share_regroup _ (share_join (IH D) (share_alone _ _ _ E))). regroup.
Qed.

Lemma share_dealt order : forall q,
  in_order order a q ->
  exists gifts, dealt gifts /\ border gifts <= q /\ Permutation order (takers gifts).
Proof.
  induction order as [|x order IH] using rev_ind; intros q O.
  - now exists [].
  - apply in_order_app in O as (r & (gifts & D & B & E)%IH & O). simpl in O.
    pose proof (g_ascends x _ _ B). exists ((x, q) :: gifts). simpl.
    repeat split; auto; [lia|lia|regroup].
Qed.

Lemma rounds_left_nonnegative gifts : dealt gifts -> 0 <= rounds_left gifts.
Proof.
  induction gifts as [|[x e] earlier IH]; [easy|]. intros D.
  pose proof (share_ends (dealt_share _ D)). destruct D as [_ D%IH]. simpl in *. lia.
Qed.

(* An outsider with a k-split keeps up, or she can end some gift earlier and replace its taker. *)
Lemma one_round x gifts :
  has_split x k a b -> dealt gifts -> (length gifts <= k)%nat ->
  keeps_up x gifts \/
  exists y gifts',
    dealt gifts' /\ Permutation (x :: takers gifts) (y :: takers gifts') /\
    border gifts' <= border gifts /\ rounds_left gifts' < rounds_left gifts /\
    forall z, keeps_up z gifts -> keeps_up z gifts'.
Proof.
  intros Split. induction gifts as [|[t e] earlier IH]; intros D Hk.
  { left. split; [|easy]. apply (split_widen _ _ _ Split); simpl; lia. }
  destruct D as [E D]. destruct (IH D) as [Up|(y & earlier' & D' & P & B & R & K)]; [sizes| |].
  - destruct (Z_lt_le_dec (g x (border earlier) + 1) e) as [Shorter|Poor].
    + right. exists t, ((x, g x (border earlier) + 1) :: earlier).
      split; [simpl; split; [lia|auto]|]. split; [simpl; regroup|].
      split; [simpl; lia|]. split; [simpl; lia|].
      intros z [O U]. split; [|exact U]. apply (split_widen _ _ _ O); simpl; lia.
    + left. split; [|exact Up].
      assert (O : has_split x (k - length earlier) (border earlier) b)
        by (destruct earlier; apply Up).
      apply (split_drop_first e) in O; [|sizes|lia]. apply (split_widen _ _ _ O); simpl; lia.
  - right. exists y, ((t, e) :: earlier'). pose proof (g_ascends t _ _ B).
    split; [simpl; split; [lia|auto]|]. split; [simpl; regroup|].
    split; [simpl; lia|]. split; [simpl; lia|].
    intros z [O U]. split; [|now apply K]. apply (split_widen _ _ _ O); simpl; sizes.
Qed.

Context (kept other : nat -> Prop).
Context (kept_or_other : forall x, kept x \/ other x).
Context (kept_splits : forall x, kept x -> has_split x k a b).

Definition settled group :=
  Forall kept group \/
  exists y rest, Permutation group (y :: rest) /\ other y /\ can_share rest a b.

Lemma all_rounds group bound : 0 <= bound -> forall gifts reserve x,
  rounds_left gifts < bound -> dealt gifts -> border gifts <= b ->
  Permutation group (x :: takers gifts ++ reserve) -> length group = S k ->
  Forall kept reserve -> Forall (fun z => keeps_up z gifts) reserve -> settled group.
Proof.
  intros Hb. pattern bound. revert bound Hb. apply natlike_ind.
  { intros gifts reserve x R D%rounds_left_nonnegative. lia. }
  intros bound _ IH gifts reserve x R D B P Size Kept Up.
  destruct (kept_or_other x) as [Kx|Ox].
  - destruct (one_round x gifts) as [Ux|(y & gifts' & D' & P' & B' & R' & K)]; auto; [sizes| |].
    + (* She joins the reserve, and the taker of the last gift becomes the outsider. *)
      destruct gifts as [|[t e] earlier]; [left; rewrite P; simpl; auto|].
      pose proof (share_ends (dealt_share _ D)). destruct D as [E D].
      pose proof (g_start t (border earlier)). simpl in R, B, P, H0.
      apply (IH earlier (x :: reserve) t); auto; [lia|lia|regroup|].
      constructor; [apply Ux|]. apply (all_weaken Up). now intros z [_ U].
    + apply (IH gifts' reserve y); auto; [lia|lia|regroup|]. exact (all_weaken Up K).
  - (* She is left out, and the reserve shares what the gifts leave. *)
    right. exists x, (takers gifts ++ reserve). repeat split; auto.
    apply (share_join (dealt_share _ D)), (lemma_1 (k - length gifts)); [sizes|auto|].
    apply (all_weaken Up). intros z U. destruct gifts; apply U.
Qed.

(* Of k + 1 agents, k share a path, and all who are kept have k-splits of it.
   Then all are kept, or one who is not can be left out. *)
Lemma lemma_2 x served : length served = k -> can_share served a b -> settled (x :: served).
Proof.
  intros Size (order & P & (gifts & D & B & P')%share_dealt).
  pose proof (rounds_left_nonnegative _ D).
  apply (all_rounds _ (rounds_left gifts + 1)) with (gifts := gifts) (reserve := []) (x := x);
    auto; [lia|lia|regroup|sizes].
Qed.

End Exchange.
