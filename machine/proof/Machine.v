(* The oracle machine, and what it means for one of its steps to be conflict-free. *)

Require Export History.

Inductive mode := Replay | ConflictFree | Oracle.

Section Machine.
  Context {call : Type}.

  (* All that the machine knows of an interface. *)
  Record interface := {
    call_eq_dec : forall c d : call, {c = d} + {c <> d};
    spec : history call -> bool;
    (* Where the search for a response stops, since Coq's functions must. *)
    bound : history call -> thread -> call -> response }.

  (* The bound never hides the lowest valid response. *)
  Definition bound_suffices I := forall h t c r,
    spec I (h ++ [(t, c, r)]) = true ->
    exists r', r' < bound I h t c /\ spec I (h ++ [(t, c, r')]) = true.

  Record local := { Y_copy : history call; Y_performed : history call }.

  Record state := {
    mode_of : mode;
    X_copy : history call;
    X_performed : history call;
    local_of : thread -> local;
    oracle_performed : history call }.

  Variables (I : interface) (n : nat) (X Y : history call).

  (* The paper's pseudocode sets the mode on every step in Y, which is a
     conflict. Here it is set once, as X ends. *)
  Definition mode_before (rest_of_X : history call) :=
    match rest_of_X with [] => ConflictFree | _ => Replay end.

  Definition initial := {|
    mode_of := mode_before X; X_copy := X; X_performed := [];
    local_of t := {| Y_copy := restrict t Y; Y_performed := [] |};
    oracle_performed := [] |}.

  (* The response and the rest of a copy, if it starts with t calling c. *)
  Definition expect (copy : history call) t c :=
    match copy with
    | (u, d, r) :: rest => if u =? t then if call_eq_dec I d c then Some (r, rest) else None else None
    | [] => None
    end.

  (* The paper's H'. It has lost the order of the steps in Y. *)
  Definition performed s :=
    X_performed s ++ flat_map (fun t => Y_performed (local_of s t)) (seq 0 n) ++ oracle_performed s.

  Definition lowest h t c :=
    find (fun r => spec I (h ++ [(t, c, r)])) (seq 0 (bound I h t c)).

  Definition replay s t c :=
    match expect (X_copy s) t c with
    | Some (r, rest) => Some (r, Replay, {|
        mode_of := mode_before rest; X_copy := rest; X_performed := X_performed s ++ [(t, c, r)];
        local_of := local_of s; oracle_performed := oracle_performed s |})
    | None => None
    end.

  Definition conflict_free s t c :=
    match expect (Y_copy (local_of s t)) t c with
    | Some (r, rest) => Some (r, ConflictFree, {|
        mode_of := mode_of s; X_copy := X_copy s; X_performed := X_performed s;
        local_of u := if t =? u
          then {| Y_copy := rest; Y_performed := Y_performed (local_of s t) ++ [(t, c, r)] |}
          else local_of s u;
        oracle_performed := oracle_performed s |})
    | None => None
    end.

  Definition oracle s t c :=
    match lowest (performed s) t c with
    | Some r => Some (r, Oracle, {|
        mode_of := Oracle; X_copy := X_copy s; X_performed := X_performed s;
        local_of := local_of s; oracle_performed := oracle_performed s ++ [(t, c, r)] |})
    | None => None
    end.

  (* The step function: the response, the mode that gave it, and the next
     state. None is for a call to which the spec allows no response. *)
  Definition next s t c : option (response * mode * state) :=
    match match mode_of s with
          | Replay => replay s t c
          | ConflictFree => conflict_free s t c
          | Oracle => None
          end with
    | Some answer => Some answer
    | None => oracle s t c
    end.

  (* The machine exhibits h and is then in state s. Unlike [performed s], h is
     in the order in which the calls happened. *)
  Inductive exhibits : history call -> state -> Prop :=
  | exhibits_nil : exhibits [] initial
  | exhibits_next h s t c r m s' :
      exhibits h s -> next s t c = Some (r, m, s') -> exhibits (h ++ [(t, c, r)]) s'.

  Definition writes_only t s s' :=
    mode_of s' = mode_of s /\ X_copy s' = X_copy s /\ X_performed s' = X_performed s /\
    oracle_performed s' = oracle_performed s /\ forall u, u <> t -> local_of s' u = local_of s u.

  (* From every state that has the same mode and the same state of t, reachable
     or not, the step gives the same response, leaves t in the same state, and
     writes nothing else. *)
  Definition conflict_free_step s t c r := exists l, forall s1,
    mode_of s1 = mode_of s -> local_of s1 t = local_of s t ->
    exists s2, next s1 t c = Some (r, ConflictFree, s2) /\ local_of s2 t = l /\ writes_only t s1 s2.
End Machine.

Arguments interface : clear implicits.
Arguments state : clear implicits.
