(* Histories, reordering and SIM commutativity. *)

From Coq Require Export Arith Bool Lia List.
Export ListNotations.

Notation thread := nat (only parsing).

(* Responses are numbered in the order in which the oracle tries them. *)
Notation response := nat (only parsing).

(* A call and its response are one atomic step, so every history is well formed. *)
Notation step call := (thread * call * response)%type (only parsing).
Notation history call := (list (step call)) (only parsing).

Section History.
  Context {call : Type}.
  Implicit Types (x : step call) (h p q X Y Z : history call).

  Definition thread_of x : thread := fst (fst x).

  (* The paper's H|t. *)
  Definition restrict t h := filter (fun x => thread_of x =? t) h.

  Definition reorders h' h := forall t, restrict t h' = restrict t h.

  Definition threads_below n h := forall x, In x h -> thread_of x < n.

  (* A spec is given by its oracle: [spec h = true] says that h is in it. *)
  Definition prefix_closed (spec : history call -> bool) :=
    forall h Z, spec (h ++ Z) = true -> spec h = true.

  Definition si_commutes (spec : history call -> bool) X Y :=
    forall Y' Z, reorders Y' Y -> spec (X ++ Y' ++ Z) = spec (X ++ Y ++ Z).

  Definition sim_commutes spec X Y :=
    forall p q, reorders (p ++ q) Y -> si_commutes spec X p.

  Lemma restrict_app t p q : restrict t (p ++ q) = restrict t p ++ restrict t q.
  Proof. apply filter_app. Qed.

  Lemma restrict_restrict t u h :
    restrict t (restrict u h) = if u =? t then restrict t h else [].
  Proof.
    induction h as [|x h IH]; simpl; [now destruct (u =? t)|].
    destruct (Nat.eqb_spec (thread_of x) u); simpl; rewrite IH;
      destruct (Nat.eqb_spec u t), (Nat.eqb_spec (thread_of x) t); congruence.
  Qed.

  Lemma reorders_in h' h x : reorders h' h -> In x h' -> In x h.
  Proof.
    intros R I. enough (J : In x (restrict (thread_of x) h)) by now apply filter_In in J.
    rewrite <- R. apply filter_In. auto using Nat.eqb_refl.
  Qed.

  (* A thread's first step can move to the front, past steps of other threads. *)
  Lemma first_step t h x rest : restrict t h = x :: rest ->
    exists p q, h = p ++ x :: q /\ thread_of x = t /\
      (forall y, In y p -> thread_of y <> t) /\ reorders (x :: p ++ q) h.
  Proof.
    induction h as [|y h IH]; simpl; [easy|].
    destruct (Nat.eqb_spec (thread_of y) t) as [E|N]; intros H.
    - injection H as -> _. now exists [], h.
    - destruct (IH H) as (p & q & E & T & O & R). exists (y :: p), q.
      repeat split; [now rewrite E | easy | intros z [<-|]; auto |].
      intros u. simpl. rewrite <- R. simpl.
      destruct (Nat.eqb_spec (thread_of x) u), (Nat.eqb_spec (thread_of y) u); congruence.
  Qed.

  (* Why the oracle may take the threads' steps one thread after another. *)
  Lemma reorders_by_thread n h : threads_below n h ->
    reorders (flat_map (fun t => restrict t h) (seq 0 n)) h.
  Proof.
    intros B t. transitivity (if t <? n then restrict t h else []).
    - clear B. induction n as [|n IH]; [easy|].
      rewrite seq_S, flat_map_app, restrict_app, IH. simpl.
      rewrite app_nil_r, restrict_restrict.
      destruct (Nat.ltb_spec t n), (Nat.ltb_spec t (S n)), (Nat.eqb_spec n t);
        try lia; auto using app_nil_r.
    - destruct (Nat.ltb_spec t n); [easy|].
      destruct (restrict t h) as [|x rest] eqn:E; [easy|].
      apply first_step in E as (p & q & -> & T & _). specialize (B x (in_elt _ _ _)). lia.
  Qed.
End History.
