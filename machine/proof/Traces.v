(* Runs the proved machine to make traces.txt, which the Go machine must match. *)

From Coq Require Import String DecimalString.
Require Import Fd.

Notation c := 2 (only parsing).

(* The number of threads, X and Y. *)
Definition machines : list (nat * history call * history call) := [
  (2, [], H_commute);
  (2, [], []);
  (2, [(a, Open, Fd 2); (b, Close 2, OK)], []);
  (2, [(a, Open, Fd 1)], [(a, Close 1, OK); (b, Open, Fd 2); (b, Close 2, OK)]);
  (* Y reopens an fd, closes another thread's, and has a failing call in common. *)
  (2, [(a, Open, Fd 1); (a, Open, Fd 2); (b, Close 1, OK)],
      [(b, Close 2, OK); (a, Close 3, EBADFD); (b, Close 3, EBADFD); (a, Open, Fd 1)]);
  (* A stride, which the Go machine stores as a run. *)
  (2, [], [(a, Open, Fd 1); (b, Open, Fd 4); (a, Open, Fd 2); (a, Open, Fd 3)]);
  (3, [], [(a, Open, Fd 3); (b, Open, Fd 1); (c, Open, Fd 2)]);
  (* b has no part in Y. *)
  (3, [(c, Open, Fd 2); (b, Open, Fd 1)], [(a, Close 2, OK); (c, Close 1, OK); (a, Close 2, ECLOSEDFD)])].

Theorem machines_meet_hypotheses n X Y : In (n, X, Y) machines ->
  fd_spec (X ++ Y) = true /\ sim_commutes fd_spec X Y /\ threads_below n Y.
Proof.
  intros H. repeat destruct H as [[= <- <- <-]|H]; try easy;
    (split; [easy|split; [now apply disjoint_commutes|]]);
    unfold threads_below; apply Forall_forall; repeat constructor.
Qed.

(** * Choosing the calls *)

Definition trace := list (mode * step call).

Fixpoint feed n s (calls : list (thread * call)) : trace :=
  match calls with
  | [] => []
  | (t, op) :: calls =>
      match next fd n s t op with
      | Some (r, m, s') => (m, (t, op, r)) :: feed n s' calls
      | None => [] (* never, by machine_answers and fd_has_answer *)
      end
  end.

(* Closing every fd reveals which steps have taken effect. The threads take
   turns, so some make the very call that was next in their script. The open
   shows that oracle mode remembers its own steps. *)
Definition probes n first (h : history call) :=
  let calls := map Close (nodup Nat.eq_dec (map fd_of h)) ++ [Open] in
  combine (map (fun i => i mod n) (seq first (length calls))) calls.

(* Walks X and every interleaving of Y. At each point each thread diverges
   with open() and with close(1), unless that call is next in its script. *)
Fixpoint explore fuel n h s (past : trace) : list trace :=
  match fuel with
  | 0 => []
  | S fuel => flat_map (fun t =>
      let scripted op := match next fd n s t op with Some (_, Oracle, _) => false | _ => true end in
      map (fun op => past ++ feed n s ((t, op) :: probes n (S t) h))
        (filter (fun op => negb (scripted op)) [Open; Close 1]) ++
      flat_map (fun op =>
        match next fd n s t op with
        | Some (r, m, s') => explore fuel n h s' (past ++ [(m, (t, op, r))])
        | None => []
        end) (filter scripted (nodup (call_eq_dec fd) (map (fun x => snd (fst x)) h))))
      (seq 0 n)
  end.

(** * Printing *)

Open Scope string_scope.

Definition show_nat i := NilZero.string_of_uint (Nat.to_uint i).

Definition show_step '((t, op, r) : step call) :=
  substring t 1 "abc" ++ ": " ++
  match op with Open => "open()" | Close i => "close(" ++ show_nat i ++ ")" end ++ " -> " ++
  match r with OK => "OK" | EBADFD => "EBADFD" | ECLOSEDFD => "ECLOSEDFD" | Fd i => show_nat i end.

Definition show_mode m :=
  match m with Replay => "replay" | ConflictFree => "conflict-free" | Oracle => "oracle" end.

Definition show_trace (steps : trace) :=
  "" :: "trace" :: map (fun '(m, x) => show_mode m ++ " " ++ show_step x) steps.

Definition show_machine '(n, X, Y) :=
  ("" :: ("machine " ++ show_nat n)%string :: map show_step X ++ "---" :: map show_step Y ++
   flat_map show_trace (explore (S (List.length (X ++ Y))) n (X ++ Y) (initial X Y) []))%list.

Definition lines :=
  "# Computed by Traces.v for the fd spec. Do not edit: run `make -C machine/proof traces`." ::
  flat_map show_machine machines.

(* The Makefile takes each quoted string in the output as a line. *)
Set Printing Depth 1000000.
Redirect "lines" Compute lines.
