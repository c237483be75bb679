(* Theorem A, as ThreeQuartersStatement.v states it. What is left to do is to deal with shares
   of 0, and to stretch the arcs of TheoremA.v to a split. *)
Require Import TheoremA Utilities ThreeQuartersStatement.

Definition satisfied (x : agent) bundle := (3 * share x <= 4 * worth x bundle)%nat.

Lemma positive_share_needs_goods m n x :
  (0 < n)%nat -> secures m n x -> (0 < share x)%nat -> (0 < m)%nat.
Proof.
  intros Hn ([|B bundles] & (Size & k & Row) & Worth) Positive; [sizes|].
  destruct m; [|lia]. apply Forall_inv in Worth.
  destruct B; [unfold worth in Worth; simpl in Worth; lia|now destruct k].
Qed.

(* Each agent takes her arc, and the last one takes the goods that are left over as well. *)
Lemma stretch `{Cycle} goods (who : nat -> agent) :
  (0 < goods)%nat -> (forall i p q, enough i p q -> satisfied (who i) (arc goods p q)) ->
  forall order p q, order <> [] -> in_order order p q ->
  exists bundles,
    length bundles = length order /\ concat bundles = arc goods p q /\
    Forall2 satisfied (map who order) bundles.
Proof.
  intros Goods Enough. induction order as [|i [|j order] IH]; intros p q Some O; [easy| |].
  - exists [arc goods p q]. simpl in *. rewrite app_nil_r. repeat constructor. apply Enough. lia.
  - destruct (IH (g i p + 1) q) as (bundles & Size & Row & All); [easy|exact O|].
    exists (arc goods p (g i p + 1) :: bundles). repeat split; [sizes| |].
    + pose proof (g_start i p). pose proof (in_order_ends (j :: order) _ _ O).
      simpl. rewrite Row, <- arc_app; auto. lia.
    + constructor; [apply Enough; lia|auto].
Qed.

Lemma numbered (agents : list agent) x :
  map (fun i => nth i agents x) (seq 0 (length agents)) = agents.
Proof. induction agents; simpl; [auto|]. f_equal. now rewrite <- seq_shift, map_map. Qed.

(* An agent whose share is 0 acts as a copy of x, and is satisfied with whatever that gets her. *)
Lemma with_positive_share m agents x :
  Forall (secures m (length agents)) agents -> In x agents -> (0 < share x)%nat ->
  guarantee 3 4 m agents.
Proof.
  rewrite Forall_forall. intros Secure Hx Positive. set (n := length agents) in *.
  assert (Hn : (0 < n)%nat) by (destruct agents; [easy|subst n; sizes]).
  pose proof (positive_share_needs_goods m n x Hn (Secure x Hx) Positive) as Hm.
  set (who := fun i => nth i agents x).
  set (acts := fun i => if Nat.eq_dec (share (who i)) 0 then x else who i).
  assert (Pos : forall i, (0 < share (acts i))%nat).
  { intros i. unfold acts. destruct Nat.eq_dec; lia. }
  assert (Sec : forall i, secures m n (acts i)).
  { intros i. apply Secure. unfold acts, who. destruct Nat.eq_dec; [auto|].
    destruct (nth_in_or_default i agents x) as [| ->]; auto. }
  set (cycle := Build_Cycle (Z.of_nat m) n (fun i => poor_until m (acts i))
    (fun i => poor_until_start m n (acts i) Hm Hn (Pos i) (Sec i))
    (fun i => poor_until_ascends m n (acts i) Hm Hn (Pos i) (Sec i))
    (fun i => poor_until_lap m n (acts i) Hm Hn (Pos i) (Sec i))
    (fun i => numbered_cuts m n (acts i) Hm Hn (Pos i) (Sec i))).
  destruct (@theorem_A cycle Hn) as (a & order & P & O). change (Permutation (seq 0 n) order) in P.
  destruct (@stretch cycle m who Hm) with (order := order) (p := a) (q := a + Z.of_nat m)
    as (bundles & Size & Row & All); [|intros ->; sizes|exact O|].
  - intros i p q E. change (poor_until m (acts i) p < q) in E.
    pose proof (poor_until_start m n (acts i) Hm Hn (Pos i) (Sec i) p).
    pose proof (poor_until_spec m n (acts i) Hm Hn (Pos i) (Sec i) p q).
    pose proof (worth_arc m Hm (acts i) p q). unfold satisfied, acts in *. destruct Nat.eq_dec; lia.
  - exists (map who order), bundles. repeat split; [|fold n; sizes| |exact All].
    + rewrite <- (numbered agents x) at 1. now apply Permutation_map.
    + rewrite Row. now apply lap_is_turned.
Qed.

Lemma any_bundles_do agents : forall bundles,
  Forall (fun x => share x = 0%nat) agents -> length bundles = length agents ->
  Forall2 satisfied agents bundles.
Proof.
  induction agents as [|x agents IH]; intros [|B bundles] Zero Size; try easy.
  inversion Zero. constructor; [unfold satisfied; lia|auto].
Qed.

Theorem three_quarters : three_quarters_statement.
Proof.
  intros m agents Some Secure.
  destruct (Forall_Exists_dec (fun x => share x = 0%nat) (fun x => Nat.eq_dec _ _) agents)
    as [Zero|(x & Hx & Positive)%Exists_exists].
  - (* If every share is 0, the first agent's own split will do. *)
    destruct agents as [|x rest]; [easy|]. destruct (Forall_inv Secure) as (bundles & Split & _).
    exists (x :: rest), bundles. split; [auto|]. split; [auto|].
    apply any_bundles_do; [auto|apply Split].
  - apply (with_positive_share m agents x); auto. lia.
Qed.
