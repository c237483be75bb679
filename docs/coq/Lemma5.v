(* Lemma 5: a scheme with s = r leads to an allocation. *)
Require Export Lemma4.

Section Tie.
Context `{Cycle}.

(* If the path outside I is two poor arcs for her, she has an (n - 2)-split of I. *)
Lemma poor_outside x a b : (3 <= n)%nat -> a + m <= g x (g x b) -> has_split x (n - 2) a b.
Proof.
  intros Hn Poor. destruct (has_cuts x a) as [c C]. pose proof (after_start C).
  set (i := Z.of_nat n - 3). destruct (Z_lt_le_dec (g x (c i)) b) as [Enough|Behind].
  - apply (split_add_last _ _ _ (c i)); [apply (own_bundles C _ 0 i)|]; lia.
  - apply (split_add_first _ _ _ (c 0)); [|apply (own_bundles C _ 0 i); try lia].
    + (* Otherwise four poor arcs reach from cut n - 3 to cut n. *)
      assert (g x (a + m) <= g x (g x (g x b))) by now apply g_ascends.
      assert (g x (g x (g x b)) <= g x (g x (g x (g x (c i))))) by now do 3 apply g_ascends.
      pose proof (four_poor_arcs C (c i) i (i + 3)). pose proof (lap_on C 0 (i + 3)).
      pose proof (g_lap x a). lia.
    + (* Otherwise two poor arcs reach from cut n - 3 to cut n - 1. *)
      pose proof (two_poor_arcs C b i (i + 2)). pose proof (within_lap C (i + 2)). lia.
Qed.

(* Z X1 runs from z to e, and X2 Y from e to y. She is safe outside one or the other. *)
Lemma safe_on_one_side x z e y :
  (2 <= n)%nat -> y - 1 <= g x (g x (g x (g x (z + 1)))) -> is_safe x z e 2 \/ is_safe x e y 2.
Proof.
  intros Hn Poor. destruct (has_cuts x z) as [c C]. pose proof (after_start C).
  destruct (Z_le_gt_dec e (c 1)); [left|right].
  - apply (own_bundles C _ 1 (Z.of_nat n - 1)); [lia|apply (within_lap C); lia|lia].
  - pose proof (four_poor_arcs C (z + 1) 0 3). pose proof (lap_on C 1 (Z.of_nat n + 1)).
    apply (own_bundles C _ 3 (Z.of_nat n + 1)); lia.
Qed.

(* The new scheme, on either side. The arc from a to b is two adjacent arcs, in either order.
   One goes to j. The other, from p to q, is enough for some x of W. H is at least half of W. *)
Lemma new_scheme a b p q j x half others :
  Permutation everyone ([j] ++ half ++ others) -> (length others <= length half)%nat ->
  Forall (fun w => is_safe w a b 2) half ->
  In x (half ++ others) -> enough x p q ->
  (forall w, enough w p q -> can_share [w; j] a b) ->
  Forall (fun w => poor w p q -> b <= g w (g w a)) others ->
  allocation.
Proof.
  intros P Half Safe Hx E Share Poor.
  assert (Lap : b <= a + m).
  { destruct Safe as [|w ? O _]; [destruct others; [easy|sizes]|exact (split_ends O)]. }
  destruct (hand_out a b p q [j] half others x) as [w risk P' _ Sch|w safe _ Poor' Sch]; auto.
  - apply (lemma_4 _ _ (counted _ _ Sch eq_refl eq_refl)). sizes.
  - apply (two_poor_gifts Sch eq_refl), (all_both Poor Poor'). auto.
Qed.

(* X1 runs from p to e, and X2 from e to q. Both are enough for j, and poor for all of W. *)
Lemma poor_for_all j W p e q :
  Permutation everyone (j :: W) -> (1 <= length W)%nat -> enough j p e -> enough j e q ->
  Forall (fun w => poor w p e /\ poor w e q) W -> allocation.
Proof.
  intros P Size X1 X2 Poor.
  destruct (shortest_before W p Size) as (x & z & Hx & Ez & Before).
  destruct (shortest_after W q Size) as (x' & y & Hx' & Ey & After).
  destruct (sort_out (fun w => is_safe w z e 2) (fun w => is_safe w e y 2) W)
    as (Left & Right & P' & SafeLeft & SafeRight).
  { apply (all_both Poor (Forall_and Before After)). intros w [P1 P2] [PZ PY].
    apply safe_on_one_side; [sizes|].
    apply (Z.le_trans _ _ _ PY), g_ascends, (Z.le_trans _ _ _ P2), g_ascends.
    now apply (Z.le_trans _ _ _ P1), g_ascends. }
  rewrite P' in Hx, Hx', Poor. apply Forall_app in Poor as [PoorLeft PoorRight].
  destruct (le_lt_dec (length Right) (length Left)).
  - apply (new_scheme z e z p j x Left Right); auto; [regroup| |].
    + intros w Ew. exact (share_join (share_alone _ _ _ Ew) (share_alone _ _ _ X1)).
    + apply (all_weaken PoorRight). intros w [P1 _] PZ%(g_ascends w). lia.
  - apply (new_scheme e y q y j x' Right Left); auto;
      [regroup|lia|now rewrite Permutation_app_comm| |].
    + intros w Ew.
      apply (share_regroup _ (share_join (share_alone _ _ _ X2) (share_alone _ _ _ Ew))). regroup.
    + apply (all_weaken PoorLeft). intros w [_ P2%(g_ascends w)] PY. lia.
Qed.

Lemma last_two : some_scheme 1 1 -> allocation.
Proof.
  intros (a & b & served & [|j [|]] & [|x [|]] & [P Some _ Share Safe] & Hs & Hr); try easy.
  apply Forall_inv in Safe. replace (n - length served)%nat with 2%nat in Safe by sizes.
  unfold has_split in Safe. simpl in Safe. set (e := g j b + 1) in *.
  assert (X1 : enough j b e) by lia. assert (X2 : enough j e (a + m)) by lia.
  destruct (lemma_2 a b (n - 2) (fun w => poor w b e /\ poor w e (a + m))
              (fun w => enough w b e \/ enough w e (a + m)))
    with (x := x) (served := served) as [Poor|(w & rest & P' & Accepts & Share')];
    [lia| |sizes|auto| |].
  - intros w [P1%(g_ascends w) P2]. apply poor_outside; [sizes|lia].
  - apply (poor_for_all j (x :: served) b e (a + m)); auto; [regroup|sizes].
  - (* w is left out of I, and she and j take X1 and X2. *)
    exists a. destruct Accepts as [E|E].
    + apply (share_regroup _
        (share_join Share' (share_join (share_alone _ _ _ E) (share_alone _ _ _ X2)))). regroup.
    + apply (share_regroup _
        (share_join Share' (share_join (share_alone _ _ _ X1) (share_alone _ _ _ E)))). regroup.
Qed.

Lemma lemma_5 r : some_scheme r r -> allocation.
Proof.
  induction r as [|[|r] IH]; [apply none_at_risk|apply last_two|]. intros Sch.
  destruct (one_or_two_steps _ _ Sch) as [Done|[Sch'|Sch']]; [lia|auto| |auto].
  apply (lemma_4 _ _ Sch'). lia.
Qed.

Lemma lemmas_4_and_5 s r : some_scheme s r -> (r <= s)%nat -> allocation.
Proof.
  intros Sch Hs. destruct (Nat.eq_dec s r) as [->|]; [exact (lemma_5 _ Sch)|].
  apply (lemma_4 _ _ Sch). lia.
Qed.

End Tie.
