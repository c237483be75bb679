(* From the lists of goods in ThreeQuartersStatement.v to places on the unrolled cycle. *)
Require Export Groups ThreeQuartersStatement.

Lemma worth_app x A B : worth x (A ++ B) = (worth x A + worth x B)%nat.
Proof. unfold worth. now rewrite map_app, list_sum_app. Qed.

Lemma turned_beyond k goods : (length goods <= k)%nat -> turned k goods = turned 0 goods.
Proof. intros Hk. unfold turned. rewrite skipn_all2, firstn_all2, app_nil_r; auto. Qed.

Section Places.
Context (m : nat) (some_goods : (0 < m)%nat).
Notation M := (Z.of_nat m).

(* Place p is the gap before good p mod m. *)
Fixpoint goods_from (p : Z) (size : nat) : list nat :=
  match size with O => [] | S size => Z.to_nat (p mod M) :: goods_from (p + 1) size end.

Definition arc p q := goods_from p (Z.to_nat (q - p)).

Lemma arc_length p q : length (arc p q) = Z.to_nat (q - p).
Proof.
  unfold arc. generalize (Z.to_nat (q - p)) as size. intros size. revert p.
  induction size; simpl; auto.
Qed.

Lemma arc_empty p q : q <= p -> arc p q = [].
Proof. intros Hq. apply length_zero_iff_nil. rewrite arc_length. lia. Qed.

Lemma arc_app p r q : p <= r <= q -> arc p q = arc p r ++ arc r q.
Proof.
  assert (App : forall i j p,
    goods_from p (i + j) = goods_from p i ++ goods_from (p + Z.of_nat i) j).
  { induction i as [|i IH]; intros j s; cbn [goods_from Nat.add app];
      [|rewrite IH; do 2 f_equal]; f_equal; lia. }
  intros Hr. unfold arc.
  replace (Z.to_nat (q - p)) with (Z.to_nat (r - p) + Z.to_nat (q - r))%nat by lia.
  rewrite App. do 2 f_equal. lia.
Qed.

Lemma arc_laps laps p q : arc (p + laps * M) (q + laps * M) = arc p q.
Proof.
  unfold arc. replace (q + laps * M - (p + laps * M)) with (q - p) by lia.
  generalize (Z.to_nat (q - p)) as size. intros size. revert p.
  induction size as [|size IH]; intros p; simpl; [auto|].
  rewrite Z_mod_plus_full, <- (IH (p + 1)). do 2 f_equal. lia.
Qed.

Lemma arc_first_lap size : forall k,
  (k + size <= m)%nat -> goods_from (Z.of_nat k) size = seq k size.
Proof.
  induction size as [|size IH]; intros k Hk; simpl; [auto|].
  rewrite Z.mod_small, <- IH by lia. f_equal; [|f_equal]; lia.
Qed.

Lemma arc_turned k : (k <= m)%nat -> arc (Z.of_nat k) (Z.of_nat k + M) = turned k (seq 0 m).
Proof.
  intros Hk. rewrite (arc_app _ M) by lia.
  replace (arc M (Z.of_nat k + M)) with (arc (Z.of_nat 0) (Z.of_nat k))
    by (rewrite <- (arc_laps 1); f_equal; lia).
  unfold arc. rewrite !arc_first_lap by lia.
  replace (seq 0 m) with (seq 0 k ++ seq k (m - k)) by (rewrite <- seq_app; f_equal; lia).
  unfold turned. rewrite skipn_app, firstn_app, seq_length, Nat.sub_diag.
  rewrite skipn_all2, (firstn_all2 (seq 0 k)) by now rewrite seq_length.
  simpl. rewrite app_nil_r. do 2 f_equal; lia.
Qed.

(* The turns of the cycle are its laps. *)
Lemma turned_is_lap k : exists p, turned k (seq 0 m) = arc p (p + M).
Proof.
  destruct (le_lt_dec k m); [|rewrite turned_beyond by sizes];
    eexists; symmetry; apply arc_turned; lia.
Qed.

Lemma lap_is_turned p : exists k, arc p (p + M) = turned k (seq 0 m).
Proof.
  pose proof (Z.mod_pos_bound p M). pose proof (Z_div_mod_eq_full p M).
  exists (Z.to_nat (p mod M)). rewrite <- arc_turned by lia.
  rewrite <- (arc_laps (p / M) (Z.of_nat _)). f_equal; lia.
Qed.

(* Her value of the goods from place 0 to place p, negative if p is before 0. *)
Definition up_to x p := Z.of_nat (worth x (arc 0 p)) - Z.of_nat (worth x (arc p 0)).

Lemma worth_arc x p q : p <= q -> Z.of_nat (worth x (arc p q)) = up_to x q - up_to x p.
Proof.
  intros Hq. unfold up_to. assert (worth x [] = 0%nat) by auto.
  destruct (Z_le_gt_dec 0 p); [|destruct (Z_le_gt_dec 0 q)].
  - rewrite (arc_app 0 p q), (arc_empty p 0), (arc_empty q 0), worth_app; lia.
  - rewrite (arc_app p 0 q), (arc_empty 0 p), (arc_empty q 0), worth_app; lia.
  - rewrite (arc_app p q 0), (arc_empty 0 p), (arc_empty 0 q), worth_app; lia.
Qed.

Lemma up_to_ascends x p q : p <= q -> up_to x p <= up_to x q.
Proof. intros Hq%(worth_arc x). lia. Qed.

Lemma up_to_laps x laps p q :
  up_to x (q + laps * M) - up_to x (p + laps * M) = up_to x q - up_to x p.
Proof.
  destruct (Z_le_gt_dec p q); [rewrite <- !worth_arc, arc_laps; lia|].
  pose proof (worth_arc x q p). pose proof (worth_arc x (q + laps * M) (p + laps * M)) as Later.
  rewrite arc_laps in Later. lia.
Qed.

(* The borders of bundles that lie in a row from p to q. *)
Lemma borders x bundles : forall p q,
  p <= q -> concat bundles = arc p q -> Forall (fun B => (share x <= worth x B)%nat) bundles ->
  exists e, e 0 = p /\ e (Z.of_nat (length bundles)) = q /\
    forall i, 0 <= i < Z.of_nat (length bundles) ->
      Z.of_nat (share x) <= up_to x (e (i + 1)) - up_to x (e i).
Proof.
  induction bundles as [|B bundles IH]; intros p q Hq Row Worth;
    pose proof (f_equal (@length nat) Row) as Size; rewrite arc_length in Size; cbn [concat] in *.
  { exists (fun _ => p). repeat split; intros; sizes. }
  rewrite app_length in Size. set (r := p + Z.of_nat (length B)).
  rewrite (arc_app p r q) in Row by lia.
  assert (First : B = arc p r).
  { apply (f_equal (firstn (length B + 0))) in Row. rewrite firstn_app_2 in Row.
    replace (length B) with (length (arc p r)) in Row by (rewrite arc_length; lia).
    rewrite firstn_app_2 in Row. simpl in Row. now rewrite !app_nil_r in Row. }
  rewrite <- First in Row. apply app_inv_head in Row. apply Forall_cons_iff in Worth as [WB Worth].
  destruct (IH r q) as (e & E0 & En & Each); auto; [lia|].
  exists (fun i => if i =? 0 then p else e (i - 1)). cbn [length]. repeat split.
  - destruct (Z.eqb_spec (Z.of_nat (S (length bundles))) 0); [lia|]. rewrite <- En. f_equal. lia.
  - intros i Hi. destruct (Z.eqb_spec (i + 1) 0); [lia|]. destruct (Z.eqb_spec i 0) as [->|].
    + simpl. rewrite E0, <- worth_arc, <- First; lia.
    + replace (i + 1 - 1) with (i - 1 + 1) by lia. apply Each. lia.
Qed.

(* Her own split, repeated lap after lap. *)
Lemma own_split n x :
  (0 < n)%nat -> secures m n x ->
  exists c, (forall i laps, c (i + laps * Z.of_nat n) = c i + laps * M) /\
            forall i, Z.of_nat (share x) <= up_to x (c (i + 1)) - up_to x (c i).
Proof.
  intros Hn (bundles & (Size & k & Row) & Worth). destruct (turned_is_lap k) as [p Lap].
  rewrite Lap in Row. destruct (borders x bundles p (p + M)) as (e & E0 & En & Each); auto; [lia|].
  rewrite Size in *. set (N := Z.of_nat n) in *. set (c := fun i => e (i mod N) + i / N * M).
  assert (Laps : forall i laps, c (i + laps * N) = c i + laps * M).
  { intros. unfold c. rewrite Z_mod_plus_full, Z.div_add; lia. }
  assert (First : forall i, 0 <= i <= N -> c i = e i).
  { intros i Hi. unfold c. destruct (Z.eq_dec i N) as [->|].
    - rewrite Z_mod_same_full, Z.div_same; lia.
    - rewrite Z.mod_small, Z.div_small; lia. }
  exists c. split; [auto|]. intros i.
  pose proof (Z.mod_pos_bound i N). pose proof (Z_div_mod_eq_full i N).
  replace (c i) with (c (i mod N + i / N * N)) by (f_equal; lia).
  replace (i + 1) with (i mod N + 1 + i / N * N) by lia.
  rewrite !Laps, up_to_laps, !First by lia. apply Each. lia.
Qed.

End Places.
