(* An agent with utilities and a positive share meets the conditions of Cycle.v.
   This is the only file of the proof that reckons with the number 3/4. *)
Require Export Places.
Require Cycle.

Section Agent.
Context (m n : nat) (x : agent).
Context (some_goods : (0 < m)%nat) (some_agents : (0 < n)%nat).
Context (positive : (0 < share x)%nat) (secure : secures m n x).
Notation M := (Z.of_nat m).
Notation value p q := (up_to m x q - up_to m x p).

(* The function g: where her longest poor arc from p ends. *)
Definition poor_until p := last_passing (fun q => 4 * value p q <? 3 * Z.of_nat (share x)) p m.

Lemma lap_meets_share p : Z.of_nat (share x) <= value p (p + M).
Proof.
  destruct secure as ([|B bundles] & (Size & k & Row) & Worth); [sizes|].
  destruct (turned_is_lap m some_goods k) as [s Lap]. rewrite Lap in Row.
  apply (f_equal (worth x)) in Row. simpl in Row. rewrite worth_app in Row.
  apply Forall_inv in Worth.
  pose proof (worth_arc m some_goods x s (s + M)).
  pose proof (up_to_laps m some_goods x 1 s p) as Same. rewrite Z.mul_1_l in Same. lia.
Qed.

Lemma poor_until_spec p q : q <= poor_until p <-> 4 * value p q < 3 * Z.of_nat (share x).
Proof.
  pose proof (lap_meets_share p).
  destruct (last_passing_spec (fun q => 4 * value p q <? 3 * Z.of_nat (share x)) m p)
    as [Poor%Z.ltb_lt Enough%Z.ltb_ge]; [lia|lia|]. fold (poor_until p) in Poor, Enough.
  pose proof (up_to_ascends m some_goods x q (poor_until p)).
  pose proof (up_to_ascends m some_goods x (poor_until p + 1) q). lia.
Qed.

Lemma longest_is_poor p : 4 * value p (poor_until p) < 3 * Z.of_nat (share x).
Proof. now apply poor_until_spec. Qed.

Lemma poor_until_start p : p <= poor_until p.
Proof. apply poor_until_spec. lia. Qed.

Lemma poor_until_ascends p q : p <= q -> poor_until p <= poor_until q.
Proof.
  intros Hq%(up_to_ascends m some_goods x). apply poor_until_spec.
  pose proof (longest_is_poor p). lia.
Qed.

Lemma poor_until_lap p : poor_until (p + M) = poor_until p + M.
Proof.
  assert (Same : forall q, q + M <= poor_until (p + M) <-> q <= poor_until p).
  { intros q. now rewrite !poor_until_spec, <- (up_to_laps m some_goods x 1 p q), Z.mul_1_l. }
  pose proof (Same (poor_until p)). pose proof (Same (poor_until p + 1)). lia.
Qed.

Lemma numbered_cuts a : exists c, Cycle.numbering M n poor_until a c.
Proof.
  destruct (own_split m some_goods n x some_agents secure) as (c & Laps & Bundle).
  (* Cut k is the last one up to a. It lies within d laps of cut 0. *)
  set (d := Z.abs (a - c 0) + 1).
  destruct (crossing c (a + 1) (0 + - d * Z.of_nat n) (0 + d * Z.of_nat n)) as [k Hk];
    [nia|rewrite !Laps; nia|].
  exists (fun i => c (k + 1 + i)). split.
  - replace (k + 1 + -1) with k by lia. rewrite Z.add_0_r. lia.
  - intros i. rewrite <- (Z.mul_1_l M), <- Laps. f_equal. lia.
  - (* (1): an own bundle is worth her share. *)
    intros i. rewrite Z.add_assoc. apply Z.nle_gt. rewrite poor_until_spec.
    pose proof (Bundle (k + 1 + i)). lia.
  - (* (2): four poor arcs are worth less than three shares. *)
    intros i. rewrite Z.add_assoc. set (j := k + 1 + i).
    replace (j + 3) with (j + 1 + 1 + 1) by lia.
    apply Z.nle_gt. rewrite poor_until_spec.
    pose proof (Bundle j). pose proof (Bundle (j + 1)). pose proof (Bundle (j + 1 + 1)).
    pose proof (longest_is_poor (c j)). pose proof (longest_is_poor (poor_until (c j))).
    pose proof (longest_is_poor (poor_until (poor_until (c j)))). lia.
Qed.

End Agent.
