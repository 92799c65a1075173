(* The paper's fd spec meets the rule's hypotheses, so they are not contradictory. *)

Require Export Rule.

Inductive call := Open | Close (fd : nat).

Notation OK := 0 (only parsing).
Notation EBADFD := 1 (only parsing).
Notation ECLOSEDFD := 2 (only parsing).
Notation Fd n := (S (S (S n))) (only parsing).

Notation a := 0 (only parsing).
Notation b := 1 (only parsing).

(** * The spec *)

(* What close would return for each fd. *)
Definition table := nat -> response.

Definition allows (T : table) (x : step call) :=
  match x with
  | (_, Open, Fd fd) => (0 <? fd) && negb (T fd =? OK)
  | (_, Open, _) => false
  | (_, Close fd, r) => r =? T fd
  end.

(* A step concerns one fd, and may give it a new status. *)
Definition fd_of (x : step call) :=
  match x with (_, Open, Fd fd) | (_, Close fd, _) => fd | _ => 0 end.

Definition effect (x : step call) :=
  match x with (_, Open, _) => Some OK | (_, Close _, OK) => Some ECLOSEDFD | _ => None end.

Definition update (T : table) x : table := fun fd =>
  match effect x with Some status => if fd_of x =? fd then status else T fd | None => T fd end.

Fixpoint accepts T h :=
  match h with [] => true | x :: h => allows T x && accepts (update T x) h end.

Definition fd_spec := accepts (fun _ => EBADFD).

(* No finite set of responses is enough for open, so the bound grows with h. *)
Definition fresh h := S (list_max (map fd_of h)).

Definition fd : interface call.
  refine {| spec := fd_spec; bound h _ _ := S (Fd (fresh h)) |}. repeat decide equality.
Defined.

(** * The hypotheses about the spec *)

Lemma accepts_app h Z : forall T, accepts T (h ++ Z) = accepts T h && accepts (fold_left update h T) Z.
Proof. induction h; intros; simpl; now rewrite ?IHh, ?andb_assoc. Qed.

Lemma fd_prefix_closed : prefix_closed fd_spec.
Proof. intros h Z. unfold fd_spec. now rewrite accepts_app, andb_true_iff. Qed.

Lemma status_named h i : forall T, T i <= ECLOSEDFD -> fold_left update h T i <= ECLOSEDFD.
Proof.
  induction h as [|x h IH]; intros T H; [easy|]. apply IH. unfold update.
  destruct (fd_of x =? i), x as [[t []] []]; simpl; lia.
Qed.

Lemma status_fresh h i : forall T, fresh h <= i -> fold_left update h T i = T i.
Proof.
  unfold fresh in *. induction h as [|x h IH]; simpl; intros T H; [easy|]. rewrite IH by lia.
  unfold update. destruct (effect x), (Nat.eqb_spec (fd_of x) i); lia.
Qed.

Lemma fd_has_answer h t c : fd_spec h = true ->
  exists r, r < bound fd h t c /\ fd_spec (h ++ [(t, c, r)]) = true.
Proof.
  unfold fd_spec. intros V. destruct c as [|i].
  - exists (Fd (fresh h)). rewrite accepts_app, V. simpl. rewrite status_fresh; auto.
  - exists (fold_left update h (fun _ => EBADFD) i). rewrite accepts_app, V. simpl.
    rewrite Nat.eqb_refl. pose proof (status_named h i (fun _ => EBADFD)). simpl in *. lia.
Qed.

Lemma fd_bound_suffices : bound_suffices fd.
Proof. intros h t c r V%fd_prefix_closed. now apply fd_has_answer. Qed.

(** * Regions that SIM-commute *)

Definition independent x y :=
  match effect x, effect y with None, None => true | _, _ => negb (fd_of x =? fd_of y) end.

(* No thread changes an fd that another uses. Being computable, this settles
   every region in traces.txt as well as H_commute. *)
Definition disjoint Y :=
  forallb (fun x => forallb (fun y => (thread_of x =? thread_of y) || independent x y) Y) Y.

Lemma allows_ext T U x : T (fd_of x) = U (fd_of x) -> allows T x = allows U x.
Proof. destruct x as [[t []] [|[|[|]]]]; simpl; intros E; now rewrite ?E. Qed.

Lemma accepts_ext h : forall T U, (forall i, T i = U i) -> accepts T h = accepts U h.
Proof.
  induction h as [|x h IH]; intros T U E; simpl; [easy|]. f_equal; [now apply allows_ext|].
  apply IH. intros i. unfold update. now rewrite E.
Qed.

Lemma accepts_swap T x y Z : independent x y = true -> accepts T (x :: y :: Z) = accepts T (y :: x :: Z).
Proof.
  unfold independent. intros H. simpl. rewrite !andb_assoc, (andb_comm (allows T x)).
  f_equal; [f_equal; apply allows_ext | apply accepts_ext; intros i]; unfold update;
    destruct (effect x), (effect y); try easy; apply negb_true_iff, Nat.eqb_neq in H;
    repeat match goal with |- context [?i =? ?j] => destruct (Nat.eqb_spec i j) end; congruence.
Qed.

Lemma accepts_move x p Z : (forall y, In y p -> independent y x = true) ->
  forall T, accepts T (p ++ x :: Z) = accepts T (x :: p ++ Z).
Proof.
  induction p as [|y p IH]; intros H T; [easy|]. cbn [app]. rewrite <- accepts_swap by auto with datatypes.
  cbn [accepts]. now rewrite IH by auto with datatypes.
Qed.

Lemma accepts_reorder Z h' : forall h T, reorders h' h ->
  (forall x y, In x h -> In y h -> thread_of x <> thread_of y -> independent x y = true) ->
  accepts T (h' ++ Z) = accepts T (h ++ Z).
Proof.
  induction h' as [|x h' IH]; intros h T R D.
  - destruct h as [|y h]; [easy|]. destruct (reorders_in (y :: h) [] y); now try left.
  - pose proof (eq_sym (R (thread_of x))) as E. simpl in E. rewrite Nat.eqb_refl in E.
    apply first_step in E as (p & q & -> & _ & O & R').
    rewrite <- app_assoc. cbn [app]. rewrite accepts_move by auto with datatypes.
    simpl. rewrite app_assoc. f_equal. apply IH.
    + intros t. specialize (R t). rewrite <- R' in R. simpl in R. destruct (_ =? t); congruence.
    + intros y z Hy Hz. apply D; apply (reorders_in _ _ _ R'); now right.
Qed.

Lemma disjoint_commutes X Y : disjoint Y = true -> sim_commutes fd_spec X Y.
Proof.
  intros D p q R p' Z R'. unfold fd_spec. rewrite !(accepts_app X). f_equal.
  apply accepts_reorder; [easy|]. intros x y Hx Hy N%Nat.eqb_neq.
  assert (S : forall z, In z p -> In z Y) by eauto using reorders_in, in_or_app.
  unfold disjoint in D. rewrite forallb_forall in D. specialize (D x (S x Hx)).
  rewrite forallb_forall in D. specialize (D y (S y Hy)). now rewrite N in D.
Qed.

(** * The rule for H_commute, with no hypothesis left *)

Definition H_commute := [(a, Open, Fd 1); (b, Open, Fd 2)].

Theorem fd_correct h s : exhibits fd 2 [] H_commute h s -> fd_spec h = true.
Proof.
  apply (machine_correct fd); [apply fd_prefix_closed | easy | now apply disjoint_commutes |].
  intros x [<-|[<-|[]]]; cbn; lia.
Qed.

Theorem fd_answers h s t c : exhibits fd 2 [] H_commute h s -> next fd 2 s t c <> None.
Proof.
  intros H. destruct (fd_has_answer h t c (fd_correct h s H)) as (r & _ & V). revert H V.
  apply (machine_answers fd);
    [apply fd_prefix_closed | easy | now apply disjoint_commutes | | apply fd_bound_suffices].
  intros x [<-|[<-|[]]]; cbn; lia.
Qed.

Theorem fd_conflict_free p t c r q : reorders (p ++ (t, c, r) :: q) H_commute ->
  exists s, exhibits fd 2 [] H_commute p s /\ conflict_free_step fd 2 s t c r.
Proof.
  intros R. destruct (machine_exhibits fd 2 [] _ _ _ R) as [s H]. eauto using machine_conflict_free.
Qed.
