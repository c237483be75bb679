(* "Proof of the theorem", for any agents who meet the conditions of Cycle.v. *)
Require Export Lemma7.

Section Proof.
Context `{Cycle}.

(* Of four bundles in a row of agent j, one is enough for agent w, or not cut by her. *)
Lemma first_scheme : (2 <= n)%nat -> some_scheme 1 (n - 2).
Proof.
  intros Hn. set (j := 0%nat). set (w := 1%nat). set (rest := seq 2 (n - 2)).
  assert (P : Permutation everyone (j :: w :: rest)).
  { now replace n with (S (S (n - 2))) at 1 by lia. }
  destruct (has_cuts j 0) as [d D]. destruct (has_cuts w (d 0)) as [c C].
  assert (Alone : forall x y a b, Permutation everyone (x :: [y] ++ rest) ->
            enough x a b -> is_safe y a b 1 -> some_scheme 1 (n - 2)).
  { intros x y a b P' E O. refine (counted _ _ (given_alone _ _ _ _ _ P' E (split_ends O) _) _ _);
      [auto|auto|apply seq_length]. }
  assert (Bundle : forall i, c (i - 1) <= d i ->
            some_scheme 1 (n - 2) \/ poor w (d i) (d (i + 1)) /\ c i <= d (i + 1)).
  { intros i Hi. destruct (Z_lt_le_dec (g w (d i)) (d (i + 1))) as [Enough|Poor].
    - left. apply (Alone w j (d i) (d (i + 1))); [regroup|auto|].
      apply (own_bundles D _ (i + 1) (i + Z.of_nat n)); [lia|apply (lap_on D); lia|lia].
    - destruct (Z_le_gt_dec (c i) (d (i + 1))); [auto|left].
      apply (Alone j w (d i) (d (i + 1))); [regroup|apply D|].
      pose proof (lap_on C (i - 1) (i - 1 + Z.of_nat n)).
      apply (own_bundles C _ i (i - 1 + Z.of_nat n)); lia. }
  destruct (Bundle 0) as [|[P0 C0]]; [apply C|auto|].
  destruct (Bundle 1 C0) as [|[P1 C1]]; [auto|].
  destruct (Bundle 2 C1) as [|[P2 C2]]; [auto|].
  destruct (Bundle 3 C2) as [|[P3 C3]]; [auto|]. simpl in *.
  (* Otherwise four poor arcs hold four of her cuts. *)
  assert (d 4 <= g w (g w (g w (g w (d 0))))).
  { apply (Z.le_trans _ _ _ P3), g_ascends, (Z.le_trans _ _ _ P2), g_ascends.
    now apply (Z.le_trans _ _ _ P1), g_ascends. }
  pose proof (after_start C). pose proof (four_poor_arcs C (d 0) 0 3). lia.
Qed.

Lemma scheme_sizes s r : some_scheme s r -> (s + r < n)%nat.
Proof. intros (a & b & served & safe & risk & [P Some _ _ _] & Hs & Hr). sizes. Qed.

(* A scheme with a safe agent leads to one with more, or with as many and fewer at risk. *)
Lemma progress s r :
  some_scheme (S s) r ->
  allocation \/ exists s' r', some_scheme s' r' /\ (S s < s' \/ S s = s' /\ r' < r)%nat.
Proof.
  intros Sch.
  destruct (le_lt_dec r (S s)) as [Few|Many]; [left; exact (lemmas_4_and_5 _ _ Sch Few)|].
  pose proof (scheme_sizes _ _ Sch) as Size.
  apply lemma_3, step_from_trim in Sch as [(r' & -> & Sch)|Primed].
  { right. exists (S s), r'. split; [auto|lia]. }
  destruct (lemma_6 _ _ Primed) as [Done|[(r' & Hr & Sch)|[_ Free]]]; [lia|auto| |].
  { right. exists (S s), r'. split; [auto|lia]. }
  destruct r as [|t]; [lia|].
  apply lemma_7 in Free as [Done|[[r' Sch]|[r' Primed']]]; [auto| | |lia].
  { right. exists (S t), r'. split; [auto|lia]. }
  destruct (lemma_6 _ _ Primed') as [Done|[(r'' & _ & Sch)|[Hr Free]]]; [lia|auto| |].
  { right. exists (S t), r''. split; [auto|lia]. }
  destruct r' as [|t']; [lia|]. right.
  apply give_free_arc in Free as [[r'' Sch]|(a & b & x & safe & risk & Sch & Hs & _)].
  - exists (S t'), r''. split; [auto|lia].
  - exists t', (length risk). split; [now apply (counted _ _ Sch)|lia].
Qed.

Lemma complete s : forall r, some_scheme s r -> (1 <= s)%nat -> allocation.
Proof.
  induction s as [s IHs] using (induction_ltof1 _ (fun s => n - s)%nat). unfold ltof in IHs.
  induction r as [r IHr] using lt_wf_ind. intros Sch Hs. destruct s as [|s]; [lia|].
  destruct (progress _ _ Sch) as [Done|(s' & r' & Sch' & [More|[<- Fewer]])]; [auto| |eauto].
  pose proof (scheme_sizes _ _ Sch'). apply (IHs s') with (r := r'); [lia|auto|lia].
Qed.

Theorem theorem_A : (1 <= n)%nat -> allocation.
Proof.
  intros Hn. destruct (Nat.eq_dec n 1) as [One|More].
  - (* An agent who is alone takes her own bundle. *)
    destruct (has_cuts 0%nat 0) as [c C]. exists (c 0). rewrite One. apply share_alone.
    pose proof (one_poor_arc C (c 0) 0 1). pose proof (lap_on C 0 1). lia.
  - apply (complete 1 (n - 2)); [apply first_scheme|]; lia.
Qed.

End Proof.
