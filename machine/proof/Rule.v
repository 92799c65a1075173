(* The Scalable Commutativity Rule, for any spec, X, Y and number of threads. *)

Require Export Machine.

Lemma find_seq_lowest f len : forall from r,
  find f (seq from len) = Some r -> forall r', from <= r' -> f r' = true -> r <= r'.
Proof.
  induction len as [|len IH]; simpl; [easy|]. intros from r H r' L F.
  destruct (f from) eqn:E; [now injection H as <-|].
  apply (IH _ _ H); auto. assert (from <> r') by congruence. lia.
Qed.

Section Rule.
  Context {call : Type}.
  Variables (I : interface call) (n : nat) (X Y : history call).
  Notation next := (next I n).
  Notation exhibits := (exhibits I n X Y).
  Notation performed := (performed n).

  (* Each theorem depends only on the hypotheses that its [Proof using] names. *)
  Hypothesis closed : prefix_closed (spec I).
  Hypothesis valid : spec I (X ++ Y) = true.
  Hypothesis commutes : sim_commutes (spec I) X Y.
  Hypothesis threads : threads_below n Y.
  Hypothesis bounded : bound_suffices I.

  (** * The states before divergence *)

  Definition in_X h (s : state call) :=
    X = h ++ X_copy s /\ mode_of s = mode_before (X_copy s) /\
    X_performed s = h /\ oracle_performed s = [] /\
    forall t, local_of s t = {| Y_copy := restrict t Y; Y_performed := [] |}.

  (* p has been performed and q is to come. *)
  Definition in_Y p q (s : state call) :=
    reorders (p ++ q) Y /\ mode_of s = ConflictFree /\
    X_performed s = X /\ oracle_performed s = [] /\
    forall t, local_of s t = {| Y_copy := restrict t q; Y_performed := restrict t p |}.

  Lemma expect_head t c r rest : expect I ((t, c, r) :: rest) t c = Some (r, rest).
  Proof using. simpl. rewrite Nat.eqb_refl. now destruct call_eq_dec. Qed.

  Lemma expect_some copy t c r rest : expect I copy t c = Some (r, rest) -> copy = (t, c, r) :: rest.
  Proof using.
    destruct copy as [|[[u d] r'] ?]; simpl; [easy|].
    destruct (Nat.eqb_spec u t), (call_eq_dec I d c); congruence.
  Qed.

  Lemma X_ends h s : in_X h s -> X_copy s = [] -> h = X /\ in_Y [] Y s.
  Proof using.
    intros (E & M & P & O & L) C. rewrite C, ?app_nil_r in *. now repeat split; try congruence.
  Qed.

  Lemma X_step h s t c r rest : in_X h s -> X_copy s = (t, c, r) :: rest ->
    exists s', next s t c = Some (r, Replay, s') /\ in_X (h ++ [(t, c, r)]) s'.
  Proof using.
    intros (E & M & P & O & L) C. unfold Machine.next, replay. rewrite M, C, expect_head, P in *.
    eexists. repeat split; auto. now rewrite <- app_assoc.
  Qed.

  Lemma Y_step p q s t c r : in_Y p ((t, c, r) :: q) s ->
    exists s', next s t c = Some (r, ConflictFree, s') /\ in_Y (p ++ [(t, c, r)]) q s'.
  Proof using.
    intros (R & M & P & O & L). unfold Machine.next, conflict_free. rewrite M, L.
    cbn -[expect]. rewrite Nat.eqb_refl, expect_head.
    eexists. repeat split; auto; [now rewrite <- app_assoc|].
    intros u. rewrite restrict_app. cbn. rewrite L. cbn.
    destruct (Nat.eqb_spec t u) as [->|]; now rewrite ?app_nil_r.
  Qed.

  Lemma in_Y_reorder p q q' s : reorders (p ++ q') Y -> in_Y p q s -> in_Y p q' s.
  Proof using.
    intros R' (R & M & P & O & L). repeat split; auto. intros t. rewrite L. f_equal.
    apply (app_inv_head (restrict t p)). now rewrite <- !restrict_app, R, R'.
  Qed.

  (** * Correctness *)

  (* No suffix tells the machine's record from the real history. This is all
     that oracle mode needs, and where SIM commutativity is used. *)
  Definition faithful h s :=
    spec I h = true /\ forall Z, spec I (performed s ++ Z) = spec I (h ++ Z).

  Inductive invariant : history call -> state call -> Prop :=
  | replaying h s : in_X h s -> mode_of s = Replay -> invariant h s
  | commuting p q s : in_Y p q s -> invariant (X ++ p) s
  | diverged h s : faithful h s -> mode_of s = Oracle -> invariant h s.

  Lemma in_X_invariant h s : in_X h s -> invariant h s.
  Proof using.
    intros H. destruct (X_copy s) eqn:C.
    - destruct (X_ends _ _ H C) as [-> HY]. apply commuting in HY. now rewrite app_nil_r in HY.
    - apply replaying; auto. destruct H as (_ & -> & _). now rewrite C.
  Qed.

  Lemma invariant_faithful h s : invariant h s -> faithful h s.
  Proof using closed valid commutes threads.
    intros [h' s' (E & _ & P & O & L) _ | p q s' (R & _ & P & O & L) | ]; [split | split | easy].
    - apply closed with (X_copy s' ++ Y). now rewrite app_assoc, <- E.
    - intros Z. unfold Machine.performed. rewrite P, O.
      replace (flat_map _ _) with (@nil (step call)); [now rewrite !app_nil_r|].
      induction (seq 0 n); simpl; now rewrite ?L.
    - assert (S : si_commutes (spec I) X Y) by (apply (commutes Y []); now rewrite app_nil_r).
      specialize (S _ [] R). rewrite !app_nil_r, valid, app_assoc in S. exact (closed _ _ S).
    - intros Z. unfold Machine.performed. rewrite P, O, app_nil_r, <- !app_assoc.
      rewrite (flat_map_ext _ (fun t => restrict t p)) by (intros; now rewrite L).
      apply (commutes p q R), reorders_by_thread.
      intros x H. apply threads, (reorders_in _ _ _ R), in_or_app. auto.
  Qed.

  (* Every call either keeps to X and Y, or goes to the oracle. *)
  Lemma scripted_or_oracle h s t c : invariant h s ->
    (exists r m s', next s t c = Some (r, m, s') /\ m <> Oracle /\ invariant (h ++ [(t, c, r)]) s') \/
    next s t c = oracle I n s t c.
  Proof using.
    clear closed valid commutes threads bounded. intros H. destruct H as [h s H M | p q s H | h s _ M].
    - destruct (expect I (X_copy s) t c) as [[r rest]|] eqn:E.
      + apply expect_some in E. destruct (X_step _ _ _ _ _ _ H E) as (s' & N & H').
        left. exists r, Replay, s'. now apply in_X_invariant in H'.
      + right. unfold Machine.next, replay. now rewrite M, E.
    - pose proof H as (R & M & _ & _ & L).
      destruct (expect I (Y_copy (local_of s t)) t c) as [[r rest]|] eqn:E.
      + apply expect_some in E. rewrite L in E. apply first_step in E as (q1 & q2 & _ & _ & _ & Q).
        apply in_Y_reorder with (q' := (t, c, r) :: q1 ++ q2), Y_step in H as (s' & N & H').
        * left. exists r, ConflictFree, s'. rewrite <- app_assoc. now apply commuting in H'.
        * intros u. now rewrite <- R, !restrict_app, Q.
      + right. unfold Machine.next, conflict_free. now rewrite M, E.
    - right. unfold Machine.next. now rewrite M.
  Qed.

  Lemma oracle_step h s t c r m s' : faithful h s -> oracle I n s t c = Some (r, m, s') ->
    invariant (h ++ [(t, c, r)]) s' /\ forall r', spec I (h ++ [(t, c, r')]) = true -> r <= r'.
  Proof using.
    intros [_ F]. unfold oracle. destruct lowest eqn:E; [|easy]. intros [= -> _ <-]. split.
    - apply find_some in E as [_ E]. apply diverged; [split|easy]; [now rewrite <- F|].
      intros Z. rewrite <- (app_assoc h), <- F. unfold Machine.performed. cbn. now rewrite <- !app_assoc.
    - intros r'. rewrite <- F. apply (find_seq_lowest _ _ _ _ E), Nat.le_0_l.
  Qed.

  Lemma exhibits_invariant h s : exhibits h s -> invariant h s.
  Proof using closed valid commutes threads.
    induction 1 as [|h s t c r m s' _ IH N]; [now apply in_X_invariant|].
    destruct (scripted_or_oracle h s t c IH) as [(? & ? & ? & E & _ & H)|E]; rewrite E in N.
    - now injection N as <- _ <-.
    - now apply (oracle_step h) in N; auto using invariant_faithful.
  Qed.

  (* Every history that the machine exhibits is in the spec. *)
  Theorem machine_correct h s : exhibits h s -> spec I h = true.
  Proof using closed valid commutes threads.
    intros H. now apply exhibits_invariant, invariant_faithful in H as [].
  Qed.

  (* It is not correct by keeping silent: it answers every call that has an answer. *)
  Theorem machine_answers h s t c r :
    exhibits h s -> spec I (h ++ [(t, c, r)]) = true -> next s t c <> None.
  Proof using closed valid commutes threads bounded.
    intros H%exhibits_invariant V.
    destruct (scripted_or_oracle h s t c H) as [(? & ? & ? & -> & _)| ->]; [easy|].
    apply invariant_faithful in H as [_ F]. rewrite <- F in V. apply bounded in V as (r' & B & V).
    unfold oracle. destruct lowest eqn:E; [easy|].
    apply find_none with (x := r') in E; [congruence|]. apply in_seq. lia.
  Qed.

  (* The oracle's answer is the lowest that is valid after the real history. *)
  Theorem oracle_lowest h s t c r s' : exhibits h s -> next s t c = Some (r, Oracle, s') ->
    forall r', spec I (h ++ [(t, c, r')]) = true -> r <= r'.
  Proof using closed valid commutes threads.
    intros H%exhibits_invariant N.
    destruct (scripted_or_oracle h s t c H) as [(? & ? & ? & E & M & _)|E]; [congruence|].
    rewrite E in N. now apply (oracle_step h) in N; auto using invariant_faithful.
  Qed.

  (** * Conflict-freedom *)

  Lemma exhibits_unique h s : exhibits h s -> forall s', exhibits h s' -> s' = s.
  Proof using.
    induction 1 as [|h s t c r m s1 _ IH N]; intros s' H; inversion H as [E|? ? ? ? ? ? ? H' N' E];
      try easy; try now destruct (app_cons_not_nil _ _ _ E) || destruct (app_cons_not_nil _ _ _ (eq_sym E)).
    apply app_inj_tail in E as [-> [= -> -> ->]]. apply IH in H'. congruence.
  Qed.

  Lemma exhibits_X h : forall rest, X = h ++ rest -> exists s, exhibits h s /\ in_X h s.
  Proof using.
    induction h as [|[[t c] r] h IH] using rev_ind; intros rest E.
    - exists (initial X Y). now split; [constructor|].
    - rewrite <- app_assoc in E. destruct (IH _ E) as (s & H & HX).
      destruct (X_step h s t c r rest HX) as (s' & N & HX'); [|eauto using exhibits_next].
      apply (app_inv_head h). destruct HX as [<- _]. exact E.
  Qed.

  Lemma exhibits_Y p : forall q, reorders (p ++ q) Y -> exists s, exhibits (X ++ p) s /\ in_Y p q s.
  Proof using.
    induction p as [|[[t c] r] p IH] using rev_ind; intros q R.
    - destruct (exhibits_X X []) as (s & H & HX); [now rewrite app_nil_r|].
      exists s. rewrite app_nil_r. split; [easy|]. apply (in_Y_reorder _ Y _ _ R), (X_ends X _ HX).
      apply (app_inv_head X). destruct HX as [<- _]. now rewrite app_nil_r.
    - rewrite <- app_assoc in R. destruct (IH _ R) as (s & H & (s' & N & HY)%Y_step).
      rewrite app_assoc. eauto using exhibits_next.
  Qed.

  (* The machine exhibits X followed by any prefix of any reordering of Y... *)
  Theorem machine_exhibits p q : reorders (p ++ q) Y -> exists s, exhibits (X ++ p) s.
  Proof using. intros (s & H & _)%exhibits_Y. eauto. Qed.

  (* ...and each step of that reordering is conflict-free. *)
  Theorem machine_conflict_free p t c r q s :
    reorders (p ++ (t, c, r) :: q) Y -> exhibits (X ++ p) s -> conflict_free_step I n s t c r.
  Proof using.
    intros (s0 & H0 & _ & M & _ & _ & L)%exhibits_Y H. rewrite (exhibits_unique _ _ H0 _ H).
    eexists. intros s1 M1 L1. unfold Machine.next, conflict_free. rewrite M1, M, L1, L.
    cbn -[expect]. rewrite Nat.eqb_refl, expect_head. eexists. split; [reflexivity|].
    unfold writes_only. cbn. rewrite Nat.eqb_refl. repeat split; [congruence|].
    intros u U. now destruct (Nat.eqb_spec t u); [congruence|].
  Qed.
End Rule.
