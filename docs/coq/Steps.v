(* "Steps": forward and backward steps, the room for them, and (iii) to (v). *)
Require Export Schemes.

Section Steps.
Context `{Cycle}.

(* A step has added the arc from p to q, and I now runs from a to b.
   The arc went to an agent at risk, or it is poor for all of those and went to a safe one. *)
Inductive stepped a b p q (served safe risk : list nat) : Prop :=
  | to_risk x risk' :
      Permutation risk (x :: risk') -> enough x p q -> scheme a b (x :: served) safe risk' ->
      stepped a b p q served safe risk
  | to_safe x safe' :
      Permutation safe (x :: safe') -> Forall (fun y => poor y p q) risk ->
      scheme a b (x :: served) safe' risk ->
      stepped a b p q served safe risk.

Lemma hand_out a b p q served safe risk x :
  Permutation everyone (served ++ safe ++ risk) -> In x (safe ++ risk) -> enough x p q ->
  b <= a + m -> (forall y, enough y p q -> can_share (y :: served) a b) ->
  Forall (fun y => is_safe y a b (S (length served))) safe ->
  stepped a b p q served safe risk.
Proof.
  intros P Waits E Lap Share Safe.
  destruct (one_or_all (fun y => enough y p q) (fun y => poor y p q) risk)
    as [(y & risk' & P' & Ey)|Poor]; [apply Forall_forall; lia| |].
  - apply (to_risk _ _ _ _ _ _ _ y risk'); auto. split; auto; [regroup|sizes].
  - apply in_app_or in Waits as [(safe' & P')%take_out|AtRisk].
    + apply (to_safe _ _ _ _ _ _ _ x safe'); auto.
      split; auto; [regroup|sizes|apply (all_but_one P' Safe)].
    + rewrite Forall_forall in Poor. apply Poor in AtRisk. lia.
Qed.

(* There is room for a step if the path outside I is enough for someone who waits. *)
Definition room a b (waiting : list nat) := exists x, In x waiting /\ enough x b (a + m).

Lemma room_if_safe {a b served safe risk} :
  scheme a b served safe risk -> (1 <= length safe)%nat -> room a b (safe ++ risk).
Proof.
  intros [P _ _ _ Safe] Hs. destruct Safe as [|x safe O _]; [sizes|].
  exists x. split; [now left|]. apply (split_enough O). sizes.
Qed.

Lemma room_if_primed {a b served safe risk} :
  scheme a b served safe risk -> all_behind 2 a b served risk -> (2 <= length risk)%nat ->
  room a b (safe ++ risk).
Proof.
  intros [P _ _ _ _] Behind Hr. destruct Behind as [|x rest (c & C & B) _]; [sizes|]. simpl in B.
  exists x. split; [apply in_elt|]. set (k := Z.of_nat (length served)) in *.
  pose proof (two_poor_arcs C (c (k - 2)) (k - 2) k). pose proof (one_poor_arc C b k (k + 1)).
  pose proof (within_lap C (k + 1)). subst k. sizes.
Qed.

Lemma room_if_poor a b x waiting :
  (3 <= n)%nat -> In x waiting -> b <= g x (g x a) -> room a b waiting.
Proof.
  intros Hn Waits B. exists x. split; [auto|].
  pose proof (g_ascends x _ _ B). pose proof (three_poor_arcs x a). lia.
Qed.

(* The shortest arc from p that is enough for someone of a group, and the shortest up to p. *)
Lemma shortest_after group p :
  (1 <= length group)%nat ->
  exists x e, In x group /\ enough x p e /\ Forall (fun y => poor y p (e - 1)) group.
Proof.
  intros (x & Hx & All)%(least (fun x => g x p)). exists x, (g x p + 1).
  repeat split; [auto|lia|]. apply (all_weaken All). lia.
Qed.

Lemma shortest_before group p :
  (1 <= length group)%nat ->
  exists x z, In x group /\ enough x z p /\ Forall (fun y => poor y (z + 1) p) group.
Proof.
  assert (Own : forall x, exists z, g x z < p <= g x (z + 1)).
  { intros x. destruct (has_cuts x p) as [c C]. pose proof (first_cut _ _ _ _ _ C).
    pose proof (one_poor_arc C (c (-2)) (-2) (-1)). pose proof (cuts_ascend C (-2) (-1)).
    pose proof (g_start x p). apply (crossing _ _ (c (-2)) p); lia. }
  induction group as [|x [|x' group] IH]; intros Size; [sizes| |]; destruct (Own x) as [z Hz].
  - exists x, z. repeat split; [now left|lia|]. constructor; [lia|auto].
  - destruct IH as (y & z' & Hy & E & All); [sizes|]. destruct (Z_le_gt_dec z' z).
    + exists x, z. repeat split; [now left|lia|]. constructor; [lia|]. apply (all_weaken All).
      intros w. pose proof (g_ascends w (z' + 1) (z + 1)). lia.
    + exists y, z'. repeat split; [now right|lia|]. constructor; [|auto].
      pose proof (g_ascends x (z + 1) (z' + 1)). lia.
Qed.

Lemma step_forward {a b served safe risk} :
  scheme a b served safe risk -> room a b (safe ++ risk) ->
  exists e, Forall (fun y => poor y b (e - 1)) risk /\ stepped a e b e served safe risk.
Proof.
  intros [P _ _ Share Safe] (w & Waits & Room). destruct (take_out _ _ Waits) as [others Pw].
  destruct (shortest_after (safe ++ risk) b) as (x & e & Hx & E & Poor); [sizes|].
  destruct (all_but_one Pw Poor) as [Poorw _]. apply Forall_app in Poor as [PoorSafe PoorRisk].
  exists e. split; [auto|]. apply (hand_out _ _ _ _ _ _ _ x); auto; [lia| |].
  - intros y Ey. apply (share_regroup _ (share_join Share (share_alone _ _ _ Ey))). regroup.
  - apply (all_both Safe PoorSafe). intros y O Py.
    apply (split_drop_first e) in O; [|sizes|auto]. apply (split_widen _ _ _ O); lia.
Qed.

Lemma step_backward {a b served safe risk} :
  scheme a b served safe risk -> room a b (safe ++ risk) ->
  exists z, Forall (fun y => poor y (z + 1) a) risk /\ stepped z b z a served safe risk.
Proof.
  intros [P _ _ Share Safe] (w & Waits & Room). destruct (take_out _ _ Waits) as [others Pw].
  destruct (shortest_before (safe ++ risk) a) as (x & z & Hx & E & Poor); [sizes|].
  destruct (all_but_one Pw Poor) as [Poorw _]. apply Forall_app in Poor as [PoorSafe PoorRisk].
  exists z. split; [auto|]. apply (hand_out _ _ _ _ _ _ _ x); auto.
  - pose proof (g_ascends w (z + 1 + m) b). pose proof (g_lap w (z + 1)). lia.
  - intros y Ey. exact (share_join (share_alone _ _ _ Ey) Share).
  - apply (all_both Safe PoorSafe). intros y O Py.
    apply (split_drop_last (z + m)) in O; [apply (split_widen _ _ _ O); lia|sizes|].
    replace (z + m + 1) with (z + 1 + m) by lia. rewrite g_lap. lia.
Qed.

(* (iii): a step from a trim scheme goes to an agent at risk, or leaves the scheme primed. *)
Lemma step_from_trim s r :
  some_trim (S s) r -> (exists r', r = S r' /\ some_scheme (S s) r') \/ some_primed s r.
Proof.
  intros (a & b & served & safe & risk & Sch & Hs & Hr & Behind).
  destruct (step_forward Sch) as (e & _ & [x risk' P _ Sch'|x safe' P Poor Sch']).
  - apply (room_if_safe Sch). lia.
  - left. exists (length risk'). split; [sizes|now apply (counted _ _ Sch')].
  - right. exists a, e, (x :: served), safe', risk. split; [auto|]. repeat split; [sizes|auto|].
    apply (all_both Behind Poor). intros y. apply behind_poor.
Qed.

(* (iv): a step from a primed scheme goes to an agent at risk. *)
Lemma step_from_primed {a b served safe risk} :
  scheme a b served safe risk -> all_behind 2 a b served risk ->
  (1 <= length safe \/ 2 <= length risk)%nat ->
  allocation \/
  exists e x risk',
    Permutation risk (x :: risk') /\ enough x b e /\ Forall (fun y => poor y b (e - 1)) risk /\
    scheme a e (x :: served) safe risk'.
Proof.
  intros Sch Behind Sizes.
  destruct (step_forward Sch) as (e & Shortest & [x risk' P E Sch'|x safe' P Poor Sch']).
  - destruct Sizes; [now apply (room_if_safe Sch)|now apply (room_if_primed Sch)].
  - right. now exists e, x, risk'.
  - left. apply (all_behind_safe Sch'), (all_both Behind Poor). intros y. apply behind_poor.
Qed.

(* (v): two are served, and I is two arcs that are poor for all who are at risk. *)
Lemma two_poor_gifts {a b served safe risk} :
  scheme a b served safe risk -> length served = 2%nat ->
  Forall (fun y => b <= g y (g y a)) risk -> allocation.
Proof.
  intros Sch Two Poor. destruct risk as [|w risk]; [exact (nobody_at_risk Sch)|].
  destruct (step_backward Sch) as (z & Shortest & Step).
  { apply (room_if_poor _ _ w); [destruct Sch; sizes|apply in_elt|now inversion Poor]. }
  assert (Behind : Forall (fun y => behind 3 y z b (S (length served))) (w :: risk)).
  { rewrite Two. apply (all_both Poor Shortest). intros y B A. apply behind_all_poor.
    apply (Z.le_trans _ _ _ B). simpl. now do 2 apply g_ascends. }
  destruct Step as [x risk' P _ Sch'|x safe' _ _ Sch']; apply (all_behind_safe Sch').
  - apply (all_but_one P Behind).
  - exact Behind.
Qed.

End Steps.
