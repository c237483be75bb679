(* Lemma 7: a t-free arc gives a scheme with t safe agents, or a primed one with t - 1. *)
Require Export Lemma6.

Section Prime.
Context `{Cycle}.

(* The arc is given alone, to one of the other agents if possible. *)
Lemma give_free_arc s :
  some_free (S s) ->
  (exists r, some_scheme (S s) r) \/
  exists a b x safe risk,
    scheme a b [x] safe risk /\ length safe = s /\ Forall (fun y => poor y a b) risk.
Proof.
  intros (a & b & x & spare & others & P & Size & Hx & E & Safe).
  assert (Lap : b <= a + m) by (destruct Safe as [|y ? O _]; [easy|exact (split_ends O)]).
  destruct (hand_out a b a b [] spare others x) as [y risk _ _ Sch|y safe P' Poor Sch]; auto.
  - intros y. apply share_alone.
  - left. exists (length risk). now apply (counted _ _ Sch).
  - right. exists a, b, y, safe, others. split; [auto|]. split; [sizes|auto].
Qed.

Lemma lemma_7 s :
  (3 <= n)%nat -> some_free (S s) ->
  allocation \/ (exists r, some_scheme (S s) r) \/ exists r, some_primed s r.
Proof.
  intros Hn [Sch|(a & b & x & safe & risk & Sch & Size & Poor)]%give_free_arc; [auto|].
  destruct risk as [|w risk]; [left; exact (nobody_at_risk Sch)|].
  destruct (step_backward Sch) as (z & Shortest & [y risk' P _ Sch'|y safe' _ Poor' Sch']).
  - apply (room_if_poor _ _ w); [auto|apply in_elt|].
    apply Forall_inv in Poor. pose proof (g_start w (g w a)). lia.
  - right. right. exists (length risk'), z, b, [y; x], safe, risk'. split; [auto|].
    repeat split; auto.
    apply (all_but_one P), (all_both Poor Shortest). intros v B A%(g_ascends v).
    apply (behind_all_poor _ _ _ 2). simpl. lia.
  - left. apply (two_poor_gifts Sch' eq_refl), (all_both Poor Poor'). intros v B A%(g_ascends v).
    lia.
Qed.

End Prime.
