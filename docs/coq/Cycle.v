(* "Places and cuts": all that Lemmas 1 to 7 know of the agents. There are no utilities here.
   Utilities.v shows that agents with utilities and positive shares meet these conditions. *)
Require Export Groups.

(* c numbers an agent's cuts on the unrolled cycle, from the first one after the place a.
   `bundle` and `four_poor` are (1) and (2) of the page. *)
Record numbering (m : Z) (n : nat) (g : Z -> Z) (a : Z) (c : Z -> Z) : Prop := {
  first_cut : c (-1) <= a < c 0;
  next_lap : forall i, c (i + Z.of_nat n) = c i + m;
  bundle : forall i, g (c i) < c (i + 1);
  four_poor : forall i, g (g (g (g (c i)))) < c (i + 3)
}.

(* m goods and the agents 0 to n - 1. The longest poor arc of agent x from p ends at g x p. *)
Class Cycle := {
  m : Z;
  n : nat;
  g : nat -> Z -> Z;
  g_start : forall x p, p <= g x p;
  g_ascends : forall x p q, p <= q -> g x p <= g x q;
  g_lap : forall x p, g x (p + m) = g x p + m;
  has_cuts : forall x a, exists c, numbering m n (g x) a c
}.

Notation everyone := (seq 0 n).
Notation enough x p q := (g x p < q).
Notation poor x p q := (q <= g x p).
Notation cuts x a c := (numbering m n (g x) a c).

(* Proves g (... (g p)) <= g (... (g q)) from p <= q. *)
Ltac ascend := repeat apply g_ascends; lia.

Section Cuts.
Context `{Cycle} {x : nat} {a : Z} {c : Z -> Z} (C : cuts x a c).

Lemma cuts_ascend i j : i <= j -> c i <= c j.
Proof.
  revert j. apply Z.le_ind; [now intros ? ? ->|lia|]. intros j _ IH.
  pose proof (bundle _ _ _ _ _ C j). pose proof (g_start x (c j)). unfold Z.succ. lia.
Qed.

(* The next three restate the conditions, with room in the places and the numbers of the cuts. *)
Lemma one_poor_arc p i j : p <= c i -> i + 1 <= j -> g x p < c j.
Proof.
  intros Hp Hj. pose proof (bundle _ _ _ _ _ C i). pose proof (cuts_ascend _ _ Hj).
  pose proof (g_ascends x _ _ Hp). lia.
Qed.

Lemma four_poor_arcs p i j : p <= c i -> i + 3 <= j -> g x (g x (g x (g x p))) < c j.
Proof.
  intros Hp Hj. pose proof (four_poor _ _ _ _ _ C i). pose proof (cuts_ascend _ _ Hj).
  assert (g x (g x (g x (g x p))) <= g x (g x (g x (g x (c i))))) by ascend. lia.
Qed.

Lemma lap_on i j : j <= i + Z.of_nat n -> c j <= c i + m.
Proof. intros Hj. rewrite <- (next_lap _ _ _ _ _ C). now apply cuts_ascend. Qed.

Lemma two_poor_arcs p i j : p <= c i -> i + 2 <= j -> g x (g x p) < c j.
Proof.
  intros Hp Hj. apply (one_poor_arc _ (i + 1)); [|lia].
  apply Z.lt_le_incl, (one_poor_arc _ i); lia.
Qed.

Lemma after_start : a < c 0.
Proof. apply C. Qed.

Lemma within_lap j : j < Z.of_nat n -> c j <= a + m.
Proof. intros Hj. pose proof (lap_on (-1) j). pose proof (first_cut _ _ _ _ _ C). lia. Qed.

End Cuts.

(* (3): three poor arcs do not cover the cycle. *)
Lemma three_poor_arcs `{Cycle} x a : (3 <= n)%nat -> g x (g x (g x a)) < a + m.
Proof.
  intros Hn. destruct (has_cuts x a) as [c C]. pose proof (after_start C).
  destruct (Z_le_gt_dec (g x a) (c 0)).
  - pose proof (two_poor_arcs C (g x a) 0 2). pose proof (within_lap C 2). lia.
  - pose proof (four_poor_arcs C a 0 3). pose proof (lap_on C 0 3).
    pose proof (g_ascends x (a + m) (g x (g x (g x a)))). pose proof (g_lap x a). lia.
Qed.
