# A thin front for CMake. Each target first installs what it needs; see cmake/packages.sh.
PREFIX ?= /usr/local
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
WERROR := $(if $(CI),ON,OFF)
C_FILES = $(shell find core plugins scripts tests -name '*.[ch]' -not -path 'tests/abi_v1/*')
MAKEFLAGS += --no-print-directory

# $(call build,FOLDER,CMAKE OPTIONS,TARGETS)
define build
	@cmake -S . -B $(1) -DGRIDBID_WERROR=$(WERROR) -DCMAKE_RULE_MESSAGES=OFF -DCMAKE_TARGET_MESSAGES=OFF $(2) >/dev/null
	@echo "Building in $(1) ..." >&2
	@cmake --build $(1) -j $(JOBS) --target $(3)
endef

.PHONY: all demo test sanitize lint bench fuzz install deb clean
.NOTPARALLEL:

all:
	@cmake/packages.sh build
	$(call build,build,,all)

demo: all
	@rm -rf build/demo
	build/gridbid run scripts/studies/revenue_equivalence.lua --out build/demo

test:
	@cmake/packages.sh test
	$(call build,build,,all test_programs)
	@cmake/first_release.sh build/release_1 $(JOBS)
	cd build && ctest -j $(JOBS) --output-on-failure
	@grep -h '^skipped' build/Testing/Temporary/LastTest.log || true

# The suite under ASan and UBSan, less the long statistical tests and those of installed copies.
sanitize:
	@cmake/packages.sh test
	$(call build,build/sanitize,-DGRIDBID_SANITIZE=ON,all test_programs)
	cd build/sanitize && ctest -j $(JOBS) --output-on-failure --label-exclude release

lint:
	@cmake/packages.sh lint
	@cmake -S . -B build/lint -DCMAKE_BUILD_TYPE=Debug >/dev/null
	@clang-format --dry-run --Werror $(C_FILES)
	luacheck --quiet --no-color scripts tests
	flake8 python tests
	mypy --config-file python/pyproject.toml --cache-dir build/lint/mypy python
	@printf '%s\n' $(filter %.c,$(C_FILES)) | xargs -P $(JOBS) -n 1 clang-tidy -p build/lint --quiet 2>build/lint/log \
	  || { cat build/lint/log; exit 1; }
	@echo "clang-format, luacheck, flake8, mypy and clang-tidy found nothing."

bench:
	@cmake/packages.sh test
	$(call build,build,,all test_programs)
	@cmake/first_release.sh build/release_1 $(JOBS)
	build/gridbid run tests/bench/bench.lua $(if $(ONLY),only=$(ONLY)) $(if $(BASE),base=$(BASE))

FUZZ_SECONDS ?= 600
fuzz:
	@cmake/packages.sh test
	$(call build,build/sanitize,-DGRIDBID_SANITIZE=ON,all)
	@printf '%s\n' tables folders offers workbooks matpower ames pglib_uc bindings | xargs -P $(JOBS) -I {} \
	  build/sanitize/gridbid run tests/lua/fuzz_test.lua target={} seconds=$(FUZZ_SECONDS)

install: all
	cmake --install build --prefix $(PREFIX)
	@if command -v python3 >/dev/null; then python3 python/add_to_path.py $(PREFIX); fi

deb:
	@cmake/packages.sh test
	$(call build,build,,all)
	cd build && cpack

clean:
	rm -rf build
