(* The counterexample to the published construction: gfd is correct and exhibits
   H_commute, yet cannot take over once b has gone first. *)

Require Import Fd.

Record gfd := { counter : nat; closed : list nat }.

Definition start := {| counter := 0; closed := [] |}.

Definition status g i :=
  if existsb (Nat.eqb i) (closed g) then ECLOSEDFD
  else if (0 <? i) && (i <=? counter g) then OK else EBADFD.

Definition gfd_next g c :=
  match c with
  | Open => (Fd (S (counter g)), {| counter := S (counter g); closed := closed g |})
  | Close i => (status g i,
      if status g i =? OK then {| counter := counter g; closed := i :: closed g |} else g)
  end.

Fixpoint run g (calls : list (thread * call)) : history call :=
  match calls with
  | [] => []
  | (t, c) :: calls => (t, c, fst (gfd_next g c)) :: run (snd (gfd_next g c)) calls
  end.

Ltac cases :=
  repeat match goal with
  | |- context [?i =? ?j] => destruct (Nat.eqb_spec i j)
  | |- context [?i <? ?j] => destruct (Nat.ltb_spec i j)
  | |- context [?i <=? ?j] => destruct (Nat.leb_spec i j)
  end; subst; simpl; try easy; try lia.

Lemma run_accepted calls : forall g,
  (forall i, counter g < i -> existsb (Nat.eqb i) (closed g) = false) ->
  accepts (status g) (run g calls) = true.
Proof.
  induction calls as [|[t [|j]] calls IH]; intros g C; [easy| |]; cbn [run accepts]; apply andb_true_iff; split.
  - cbn -[status]. unfold status. rewrite C by lia. now destruct (Nat.leb_spec (S (counter g)) (counter g)); [lia|].
  - erewrite accepts_ext; [apply IH|]; intros i; [intros; apply C; simpl in *; lia|].
    unfold update, status. cbn [effect fd_of gfd_next fst snd counter closed].
    destruct (Nat.eqb_spec (S (counter g)) i); [rewrite C by lia|]; cases.
  - apply Nat.eqb_refl.
  - cbn [gfd_next fst snd]. destruct (status g j) eqn:E; [|now apply IH].
    erewrite accepts_ext; [apply IH|]; intros i.
    + simpl. intros L. rewrite (C i L). revert E. unfold status. destruct existsb; cases.
    + unfold update, status. simpl. now rewrite (Nat.eqb_sym i); destruct (j =? i).
Qed.

Theorem gfd_correct calls : fd_spec (run start calls) = true.
Proof.
  rewrite <- (run_accepted calls start) by easy. apply accepts_ext. now intros [|i].
Qed.

Example gfd_exhibits_H_commute : run start [(a, Open); (b, Open)] = H_commute.
Proof. reflexivity. Qed.

Definition H_current := [(b, Open, Fd 2)].

Example H_current_valid : fd_spec H_current = true.
Proof. reflexivity. Qed.

Theorem gfd_no_witness calls : run start calls <> H_current.
Proof. now destruct calls as [|[t []] calls]. Qed.

(* Nor would a looser idea of a witness help: from any state at all, gfd gets
   one of the next two calls wrong. *)
Theorem gfd_no_state g : fd_spec (H_current ++ run g [(a, Close 1); (a, Close 2)]) = false.
Proof.
  destruct g as [[|k] l]; cbn; unfold status; cbn -[Nat.eqb];
    destruct (existsb (Nat.eqb 1) l); try easy.
  cbn -[Nat.eqb]. change (1 =? 0) with false. cbn -[Nat.eqb]. now destruct (existsb (Nat.eqb 2) l).
Qed.
