COQC ?= coqc
# Coq runs inside _build, because it leaves caches in its working directory.
# Outside a section a Hypothesis is an axiom, about which Coq would only warn.
COQ = cd _build && $(COQC) -q -noglob -w +local-declaration -R . SCR
UNPROVED = Admitted|admit|give_up|Axioms?|Parameters?|Conjectures?

.PHONY: check traces have-coq
.DELETE_ON_ERROR:

check: _build/assumptions.txt _build/traces.txt
	@if grep -nE '(^|[^[:alnum:]_])($(UNPROVED))([^[:alnum:]_]|$$)' *.v >&2; then \
		echo 'the lines above assume something without proof; prove it, or make it a section hypothesis' >&2; exit 1; fi
	@sed -n 's/^Print Assumptions .*/Closed under the global context/p' Assumptions.v >_build/closed.txt
	@test -s _build/closed.txt && cmp -s _build/closed.txt _build/assumptions.txt || { cat _build/assumptions.txt >&2; \
		echo 'Assumptions.v: Coq does not report every theorem closed; its answers are above' >&2; exit 1; }
	@cmp traces.txt _build/traces.txt >&2 || { \
		echo 'traces.txt is not what Coq computes; run `make -C machine/proof traces` and commit it' >&2; exit 1; }
	@echo "proof: $$(grep -c . _build/closed.txt) theorems closed, $$(grep -c '^trace$$' traces.txt) traces current"

traces: _build/traces.txt
	cp _build/traces.txt traces.txt

have-coq:
	@command -v $(COQC) >/dev/null || { \
		echo '$(COQC) not found: the proof needs Coq 8.16 (on Debian 12, `apt-get install coq`)' >&2; exit 1; }

_build/%.vo: %.v Makefile | have-coq
	@mkdir -p _build
	$(COQ) -o $*.vo ../$<

_build/Machine.vo: _build/History.vo
_build/Rule.vo: _build/Machine.vo
_build/Fd.vo: _build/Rule.vo
_build/Gfd.vo _build/Traces.vo: _build/Fd.vo

_build/assumptions.txt: Assumptions.v _build/Gfd.vo _build/Traces.vo
	$(COQ) -o Assumptions.vo ../$< >assumptions.txt

_build/traces.txt: _build/Traces.vo
	awk 'BEGIN { RS = "\"" } NR % 2 == 0' _build/lines.out >$@
