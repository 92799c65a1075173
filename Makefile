GO      ?= go
ARGS    ?=
# The suites that `make guests` runs: by default, all in scripts/guests/suites.
SUITES  ?=
# The run that `make figures` redraws: the newest, or the committed sample.
RUN     ?= $(patsubst %/samples.txt,%,$(firstword $(filter-out results/readme-%,$(shell ls -t results/*/samples.txt))))
COMMIT  := $(shell git describe --always --dirty --abbrev=12 2>/dev/null)
LINT    := bin/golangci-lint-v2.15.0
# Where a function starts within a cache line moves a 2 ns call by 15%, so every one starts a line.
FLAGS   := -trimpath -ldflags '-funcalign=64 -X github.com/scrbench/scrbench/bench/internal/build.commit=$(COMMIT)'

.PHONY: build install bench bench-all figures test race lint cross proof guests stored

build:
	CGO_ENABLED=0 $(GO) build $(FLAGS) -o bin/scrbench ./bench/cmd/scrbench

install:
	CGO_ENABLED=0 $(GO) install $(FLAGS) ./bench/cmd/scrbench

bench: build
	bin/scrbench run $(ARGS)

bench-all: build
	bin/scrbench run --all $(ARGS)

figures: build
	bin/scrbench report '$(RUN)' $(ARGS)

test:
	$(GO) test ./...

# The race detector needs a C compiler, so it is no part of `make test`.
race:
	$(GO) test -race -short ./...

lint: $(LINT)
	$(GO) vet -tags guest ./...
	$(LINT) run
	cd docs/tutorial && $(GO) vet ./... && ../../$(LINT) run

$(LINT):
	GOBIN='$(CURDIR)/bin' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(lastword $(subst -, ,$(LINT)))
	mv bin/golangci-lint $@

cross:
	GOOS=linux GOARCH=arm64 $(GO) vet ./...
	GOOS=darwin GOARCH=arm64 $(GO) vet ./...
	GOOS=linux GOARCH=arm64 $(GO) build -o /dev/null ./bench/cmd/scrbench
	GOOS=darwin GOARCH=arm64 $(GO) build -o /dev/null ./bench/cmd/scrbench

proof:
	$(MAKE) -C machine/proof check

# This installs QEMU from Debian, so it is no part of `make test`.
guests:
	GO='$(GO)' scripts/guests/run.sh $(SUITES)

# Every run that the project keeps must open, and one of them is in each format.
stored: build
	scripts/stored.sh bin/scrbench
