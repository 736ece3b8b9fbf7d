# Each target installs the Debian packages it lacks, and says so.

CODEC_PACKAGES := libvo-amrwbenc0 libopencore-amrwb0
# The race detector needs a C compiler; the rest are the peers we test against.
TEST_PACKAGES := $(CODEC_PACKAGES) gcc libc6-dev tshark ffmpeg libavcodec-extra pocketsphinx-testdata \
	gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good \
	gstreamer1.0-plugins-bad gstreamer1.0-plugins-ugly alsa-utils
SYSTEM_PACKAGES := $(TEST_PACKAGES) gpsd gpsd-clients systemd iproute2 tcpdump libwolfssl-dev \
	sip-tester qemu-system-arm device-tree-compiler cpio xz-utils debian-archive-keyring chromium fonts-dejavu-core prometheus

LINT_VERSION := 2.12.2
LINT := bin/lint-$(LINT_VERSION)/bin/golangci-lint
NFPM_VERSION := v2.48.0
NFPM := bin/nfpm-$(NFPM_VERSION)/nfpm

# The package is built with -trimpath. With it everywhere, nothing is compiled twice.
export GOFLAGS := $(shell go env GOFLAGS 2>/dev/null) -trimpath

DIST ?= dist
ARCHES ?= arm64 amd64
FUZZTIME ?= 10s
BENCH ?= .
BENCHTIME ?= 1s

# The end of a list of build tags: empty where srsRAN_4G is not installed.
SRSRAN = $(shell .ci/has-srsran && echo ,srsran)

SYSTEM_TESTS = $(sort $(dir $(shell grep -rl --include='*_test.go' '^func TestSystem' .)))

# Only the test binaries run as root, so the user's build cache stays theirs.
ifneq ($(shell id -u),0)
AS_ROOT = -exec "sudo env 'PATH=$$PATH:/usr/sbin:/sbin' 'GOMODCACHE=$$(go env GOMODCACHE)' GOFLAGS=-buildvcs=false \
	SIDELINK_REQUIRE_PEERS=1 'SIDELINK_VECTORS=$$SIDELINK_VECTORS'"
endif

.PHONY: peers deb build modem demo console test test-system lint cross bench fuzz help need-go
.NOTPARALLEL:

build: need-go ## Build bin/sidelink-gw
	@.ci/need-packages $(CODEC_PACKAGES) || echo "Going on: the program needs them only to run AMR-WB." >&2
	CGO_ENABLED=0 go build -o bin/ ./cmd/sidelink-gw

modem: need-go ## Build bin/sidelink-modem against an installed srsRAN_4G; that binary is under the AGPL
	@.ci/has-srsran || { echo "srsRAN_4G, FFTW's headers or a C compiler is not installed: see docs/modem.md." >&2; exit 1; }
	CGO_ENABLED=1 go build -tags srsran -o bin/ ./cmd/sidelink-modem

demo: build ## Three radios on this machine; flags go in ARGS="--input speech.wav"
	bin/sidelink-gw demo $(ARGS)

console: build ## The three radios on a web page, with sliders for loss and delay
	bin/sidelink-gw demo --serve $(ARGS)

test: need-go ## The tests, with the race detector and every outside peer
	@.ci/need-packages $(TEST_PACKAGES)
	SIDELINK_REQUIRE_PEERS=1 go test -race -vet=off -count=1 ./...
	go test -vet=off -count=1 -run '^TestSweep' ./hil

test-system: need-go $(NFPM) ## The tests that need root or heavy peers; uses sudo
	@.ci/need-packages $(SYSTEM_PACKAGES)
	@[ "$$(id -u)" = 0 ] || sudo true || { echo "These tests need root: run them as root, or as a user who may use sudo." >&2; exit 1; }
	SIDELINK_REQUIRE_PEERS=1 go test $(AS_ROOT) -vet=off -count=1 -timeout 20m -tags system$(SRSRAN) -run '^TestSystem' $(SYSTEM_TESTS)
	@if [ -n "$(SRSRAN)" ]; then set -x; SIDELINK_REQUIRE_PEERS=1 go test -p 1 -count=1 -tags srsran ./radio/... ./cmd/sidelink-modem; \
	else echo "SKIPPED: the tests of the modem and of calls through it, because srsRAN_4G is not installed (see docs/modem.md)." >&2; fi

peers: ## Install the Debian packages that the tests need
	@.ci/need-packages $(SYSTEM_PACKAGES)

lint: need-go $(LINT) ## gofmt, golangci-lint and go vet
	@files=$$("$$(go env GOROOT)/bin/gofmt" -l .) && [ -z "$$files" ] || { echo "Run gofmt -w on:" $$files >&2; exit 1; }
	$(LINT) run
	go vet -tags system ./...
	@if [ -n "$(SRSRAN)" ]; then set -ex; $(LINT) run --build-tags srsran; go vet -tags system,srsran ./...; \
	else echo "SKIPPED: all but gofmt for the code with the tag srsran, because srsRAN_4G is not installed." >&2; fi

cross: need-go ## Check that everything builds without cgo for a Raspberry Pi and a Mac
	CGO_ENABLED=0 GOOS=linux GOARCH=arm64 go build ./...
	CGO_ENABLED=0 GOOS=darwin GOARCH=arm64 go build ./...

deb: need-go $(NFPM) ## Debian packages in dist/, for arm64 and amd64
	configs/deb/build $(NFPM) $(DIST) $(ARCHES)

bench: need-go ## Benchmarks, one package at a time; BENCH=regexp picks some, BENCHTIME=100x repeats them
	@.ci/need-packages $(CODEC_PACKAGES) pocketsphinx-testdata gcc libc6-dev libwolfssl-dev baresip-core alsa-utils libasound2-dev iproute2
	SIDELINK_REQUIRE_PEERS=1 go test -p 1 -timeout 0 -tags '$(SRSRAN:,%=%)' -run '^$$' -bench '$(BENCH)' -benchtime $(BENCHTIME) -benchmem ./...

fuzz: need-go ## Every fuzz target, for FUZZTIME=10s each
	@.ci/need-packages $(CODEC_PACKAGES)
	@set -e; packages=$$(go list ./...); for package in $$packages; do \
		names=$$(go test -list '^Fuzz' $$package); \
		for name in $$(echo "$$names" | grep '^Fuzz'); do \
			echo "== $$package $$name"; \
			go test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 1s $$package; \
		done; \
	done

help: ## This list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-12s %s\n", $$1, $$2 }' Makefile

need-go:
	@.ci/need-go

# Installed by version, which keeps the linter's modules out of go.mod. A ready build saves minutes.
$(LINT):
	@echo "Installing golangci-lint $(LINT_VERSION) into $(@D)" >&2
	@command -v micromamba >/dev/null && micromamba create -qy -p "$(CURDIR)/$(dir $(@D))" -c conda-forge golangci-lint=$(LINT_VERSION) >&2 || \
		GOBIN="$(CURDIR)/$(@D)" CGO_ENABLED=0 go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINT_VERSION)

$(NFPM):
	@echo "Installing nfpm $(NFPM_VERSION) into $(@D)" >&2
	GOBIN="$(CURDIR)/$(@D)" CGO_ENABLED=0 go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)
