(* Theorem B for six agents: no fraction above 3/4 can be guaranteed.
   It also shows that `guarantee` can fail for agents who meet the premise of Theorem A. *)
Require Import List Permutation Arith Lia ThreeQuartersStatement.
Import ListNotations.

Definition valuing (values : list nat) :=
  {| utility := fun good => nth good values 0; share := 4 |}.

Definition first_type := valuing [3; 1; 2; 2; 1; 3; 3; 1; 2; 2; 1; 3].
Definition second_type := valuing [3; 3; 1; 2; 2; 1; 3; 3; 1; 2; 2; 1].
Definition six_agents := repeat first_type 3 ++ repeat second_type 3.

Fixpoint pairs (goods : list nat) :=
  match goods with u :: v :: rest => [u; v] :: pairs rest | _ => [] end.

Lemma two_types x : In x six_agents -> x = first_type \/ x = second_type.
Proof. simpl. intuition. Qed.

(* The first type's split starts at good 0, and the second type's at good 1. *)
Lemma shares_are_secured : Forall (secures 12 6) six_agents.
Proof.
  apply Forall_forall. intros x [->| ->]%two_types.
  - exists (pairs (turned 0 (seq 0 12))). repeat constructor. now exists 0.
  - exists (pairs (turned 1 (seq 0 12))). repeat constructor. now exists 1.
Qed.

(* No good is worth a share. *)
Lemma two_goods_each x bundle : In x six_agents -> 4 <= worth x bundle -> 2 <= length bundle.
Proof.
  destruct bundle as [|good [|]]; [easy| |simpl; lia].
  intros [->| ->]%two_types; unfold worth;
    do 13 (destruct good as [|good]; [simpl; lia|]); simpl; lia.
Qed.

Lemma all_pairs bundles :
  Forall (fun bundle => 2 <= length bundle) bundles ->
  2 * length bundles <= length (concat bundles) /\
  (length (concat bundles) = 2 * length bundles -> pairs (concat bundles) = bundles).
Proof.
  induction 1 as [|bundle bundles Two _ [AtLeast Pairs]]; [easy|].
  cbn [concat length]. rewrite app_length. split; [lia|]. intros Size.
  destruct bundle as [|u [|v [|]]]; simpl in *; try lia. f_equal. apply Pairs. lia.
Qed.

(* How many bundles are worth 4 to x, and how many agents are of her type. Good 1 tells the type. *)
Definition accepted x bundles := length (filter (fun bundle => 4 <=? worth x bundle) bundles).
Definition alike x agents := length (filter (fun y => utility y 1 =? utility x 1) agents).

Lemma alike_in_any_order x agents order :
  Permutation agents order -> alike x agents = alike x order.
Proof.
  unfold alike. induction 1; simpl; repeat destruct (_ =? _); simpl; congruence.
Qed.

Lemma enough_accepted x order bundles :
  In x six_agents ->
  Forall2 (fun y bundle => In y six_agents /\ 4 <= worth y bundle) order bundles ->
  alike x order <= accepted x bundles.
Proof.
  intros Hx. unfold alike, accepted. induction 1 as [|y bundle ? ? [Hy Worth] _ IH]; [auto|].
  cbn [filter].
  destruct (Nat.eqb_spec (utility y 1) (utility x 1)) as [Same|].
  - assert (y = x) as -> by now destruct (two_types x Hx) as [->| ->], (two_types y Hy) as [->| ->].
    apply Nat.leb_le in Worth as ->. simpl length at 1 2. now apply le_n_S.
  - destruct (4 <=? _); auto. now apply le_S.
Qed.

(* Wherever the pairs start, one type accepts only two of them. *)
Lemma every_turn k :
  let goods := turned k (seq 0 12) in
  length goods = 12 /\
  (accepted first_type (pairs goods) = 2 \/ accepted second_type (pairs goods) = 2).
Proof. do 13 (destruct k as [|k]; [cbv; auto|]). cbv. auto. Qed.

Lemma nothing_above_three_quarters p q : 3 * q < 4 * p -> ~ guarantee p q 12 six_agents.
Proof.
  intros Above (order & bundles & P & (Size & k & Row) & Served).
  (* Worths are whole numbers, so more than 3/4 of a share is the whole share. *)
  assert (Whole : Forall2 (fun y bundle => In y six_agents /\ 4 <= worth y bundle) order bundles).
  { assert (Known : incl order six_agents) by (intros y; now rewrite P). clear - Above Served Known.
    induction Served as [|y bundle ? ? Worth _ IH]; constructor;
      apply incl_cons_inv in Known as [Hy Known]; auto.
    split; [auto|]. replace (share y) with 4 in Worth by now destruct (two_types y Hy) as [->| ->].
    nia. }
  destruct (every_turn k) as [Twelve Two]. rewrite <- Row in Twelve, Two.
  destruct (all_pairs bundles) as [_ Pairs].
  { clear - Whole. induction Whole as [|y bundle ? ? []]; eauto using two_goods_each. }
  rewrite Pairs in Two by now rewrite Twelve, Size.
  assert (Three : forall x, In x six_agents -> 3 <= accepted x bundles).
  { intros x Hx. rewrite <- (enough_accepted x _ _ Hx Whole), <- (alike_in_any_order x _ _ P).
    now destruct (two_types x Hx) as [->| ->]. }
  assert (3 <= accepted first_type bundles /\ 3 <= accepted second_type bundles); [|lia].
  split; apply Three; simpl; auto.
Qed.

Theorem three_quarters_is_tight :
  exists m agents,
    agents <> nil /\ Forall (secures m (length agents)) agents /\
    forall p q, 3 * q < 4 * p -> ~ guarantee p q m agents.
Proof.
  exists 12, six_agents. split; [easy|].
  split; [exact shares_are_secured|exact nothing_above_three_quarters].
Qed.
