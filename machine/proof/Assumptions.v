(* The results. The Makefile requires Coq to report each one closed. *)

Require Import Fd Gfd Traces.

Print Assumptions machine_correct.
Print Assumptions machine_answers.
Print Assumptions oracle_lowest.
Print Assumptions machine_exhibits.
Print Assumptions machine_conflict_free.
Print Assumptions fd_correct.
Print Assumptions fd_answers.
Print Assumptions fd_conflict_free.
Print Assumptions gfd_correct.
Print Assumptions gfd_no_witness.
Print Assumptions gfd_no_state.
Print Assumptions machines_meet_hypotheses.
