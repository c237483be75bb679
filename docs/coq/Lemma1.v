(* "Paths": k-splits, sharing, and Lemma 1. A path is given by its two ends. *)
Require Export Cycle.

Section Paths.
Context `{Cycle}.

(* The agents take, in this order, the shortest arcs that are enough, and end by q. *)
Fixpoint in_order (order : list nat) (p q : Z) : Prop :=
  match order with [] => p <= q | x :: rest => in_order rest (g x p + 1) q end.

Definition has_split x k p q := in_order (repeat x k) p q.

Definition can_share group p q := exists order, Permutation group order /\ in_order order p q.

Definition allocation := exists a, can_share everyone a (a + m).

Lemma in_order_ends order : forall p q, in_order order p q -> p <= q.
Proof.
  induction order as [|x rest IH]; simpl; intros p q O; [lia|].
  apply IH in O. pose proof (g_start x p). lia.
Qed.

Lemma in_order_widen order : forall p q p' q',
  in_order order p q -> p' <= p -> q <= q' -> in_order order p' q'.
Proof.
  induction order as [|x rest IH]; simpl; intros p q p' q' O Hp Hq; [lia|].
  apply (IH _ _ _ _ O); [|lia]. pose proof (g_ascends x _ _ Hp). lia.
Qed.

Lemma in_order_app A B : forall p q,
  in_order (A ++ B) p q <-> exists r, in_order A p r /\ in_order B r q.
Proof.
  induction A as [|x A IH]; simpl; intros p q; [|apply IH]. split.
  - exists p. split; [lia|auto].
  - intros (r & Hr & O). apply (in_order_widen _ _ _ _ _ O); lia.
Qed.

Lemma split_or_not x k : forall p q, has_split x k p q \/ ~ has_split x k p q.
Proof. unfold has_split. induction k; simpl; intros; [lia|auto]. Qed.

Lemma split_widen {x k p q} k' p' q' :
  has_split x k p q -> (k' <= k)%nat -> p' <= p -> q <= q' -> has_split x k' p' q'.
Proof.
  unfold has_split. intros O Hk Hp Hq. replace k with (k' + (k - k'))%nat in O by lia.
  rewrite repeat_app in O. apply in_order_app in O as (r & O & Hr%in_order_ends).
  apply (in_order_widen _ _ _ _ _ O); lia.
Qed.

Lemma split_ends {x k p q} : has_split x k p q -> p <= q.
Proof. apply in_order_ends. Qed.

Lemma split_enough {x k p q} : has_split x k p q -> (1 <= k)%nat -> enough x p q.
Proof.
  intros O Hk. apply (split_widen 1 p q) in O; try lia. unfold has_split in O. simpl in O. lia.
Qed.

Lemma split_add_first x k p r q :
  enough x p r -> has_split x (k - 1) r q -> has_split x k p q.
Proof.
  intros E O. apply (@split_widen x (S (k - 1)) p q); try lia.
  apply (split_widen (k - 1) (g x p + 1) q O); lia.
Qed.

Lemma split_add_last x k p r q :
  has_split x (k - 1) p r -> enough x r q -> has_split x k p q.
Proof.
  intros O E. apply (@split_widen x (k - 1 + 1) p q); try lia.
  unfold has_split. rewrite repeat_app. apply in_order_app. exists r. split; [auto|simpl; lia].
Qed.

(* An arc at either end that is poor without its innermost good costs her one arc at most. *)
Lemma split_drop_first {x k p q} r :
  has_split x k p q -> (1 <= k)%nat -> poor x p (r - 1) -> has_split x (k - 1) r q.
Proof.
  destruct k as [|k]; [lia|]. intros O _ P. apply (@split_widen x k (g x p + 1) q _ _ _ O); lia.
Qed.

Lemma split_drop_last {x k p q} r :
  has_split x k p q -> (1 <= k)%nat -> poor x (r + 1) q -> has_split x (k - 1) p r.
Proof.
  unfold has_split at 1. intros O Hk P. replace k with (k - 1 + 1)%nat in O by lia.
  rewrite repeat_app in O. apply in_order_app in O as (e & O & E). simpl in E.
  pose proof (g_ascends x (r + 1) e). apply (split_widen _ _ _ O); lia.
Qed.

(* Her own bundles from cut i to cut j. *)
Lemma own_bundles {x a c} (C : cuts x a c) k : forall i j p q,
  p <= c i -> c j <= q -> i + Z.of_nat k <= j -> has_split x k p q.
Proof.
  induction k as [|k IH]; intros i j p q Hp Hq Hk.
  - pose proof (cuts_ascend C i j). unfold has_split. simpl. lia.
  - apply (IH (i + 1) j); try lia. pose proof (one_poor_arc C p i (i + 1)). lia.
Qed.

Lemma share_regroup {A} B {p q} : can_share A p q -> Permutation A B -> can_share B p q.
Proof. intros (order & E & O) E'. exists order. split; [regroup|auto]. Qed.

Lemma share_ends {A p q} : can_share A p q -> p <= q.
Proof. intros (order & _ & O). now apply in_order_ends in O. Qed.

Lemma share_alone x p q : enough x p q -> can_share [x] p q.
Proof. exists [x]. split; [auto|simpl; lia]. Qed.

Lemma share_join {A B p r q} : can_share A p r -> can_share B r q -> can_share (A ++ B) p q.
Proof.
  intros (A' & EA & OA) (B' & EB & OB). exists (A' ++ B').
  split; [regroup|]. apply in_order_app. eauto.
Qed.

(* If each of k agents has a k-split of a path, they can share it. *)
Lemma lemma_1 k : forall group p q,
  length group = k -> p <= q -> Forall (fun x => has_split x k p q) group -> can_share group p q.
Proof.
  induction k as [|k IH]; intros group p q Hk Hpq Splits.
  - destruct group; [|easy]. now exists [].
  - (* x has the shortest prefix that is enough for someone. *)
    destruct (least (fun x => g x p) group) as (x & (rest & E)%take_out & Shortest); [lia|].
    destruct (all_but_one E Splits) as [Own Others].
    apply (all_but_one E) in Shortest as [_ Shortest].
    apply (@share_regroup ([x] ++ rest)); [|regroup].
    apply (@share_join _ _ _ (g x p + 1)); [apply share_alone; lia|].
    apply IH; [sizes|exact (in_order_ends _ _ _ (Own : has_split x k _ q))|].
    apply (all_both Others Shortest). intros y O Hy.
    apply (@split_widen y k (g y p + 1) q _ _ _ O); lia.
Qed.

End Paths.
